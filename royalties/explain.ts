import { unclaimed } from '../feeds/royalty-fields.js';
import { decimalsOf, Money } from '../formats/money.js';
import { counted, withSeparators } from '../formats/output/readable.js';
import type { Store } from '../ledger/store.js';
import { UsageError } from '../settings/usage-error.js';
import { groupedBy } from '../storage/grouped-by.js';
import type { Queryable } from '../storage/postgres/database.js';
import { columnList, type Sql, sql } from '../storage/sql.js';
import { dealInWords, entryInWords } from './accounts-in-words.js';
import { type Correction, causesInWords } from './adjustment-causes.js';
import type { Cause } from './causes.js';
import { closeOf, listCloses, type MonthRules, rulesOf } from './closes.js';
import { type AppliedDeal, appliedDealNames } from './deals.js';
import { isOfPool, type Line, lineNames, lineOrder } from './lines.js';
import type { Month } from './months.js';
import { poolName } from './pools.js';
import { rulesInWords } from './rules-in-words.js';
import type { SharedPool } from './share-out.js';
import { type Sought, type Source, tracePlays } from './trace.js';

export interface Explanation extends Line {
  /** The sum, in sentences. */
  steps: string[];
  /** As it was at this close. Null if it had been taken back. */
  pool: SharedPool | null;
  /** The payee's part of the pool's weight, and their percentage of the song if it was one throughout. */
  weight: number | null;
  share: string | null;
  /** For `for_month`, by this close and the earlier ones together. */
  due: string;
  /** For an adjustment, the batches that had changed its month. */
  causes: Cause[];
  files: Omit<Source, 'song_id' | 'territory' | 'tier'>[];
}

type StoredLine = Line & Pick<Explanation, 'weight' | 'share' | 'due'> & { all_plays: number };

/** The figures are those that the close stored. Only the files and lines are looked for now. */
export async function explainLines(store: Store, month: Month, payee: string, song?: string): Promise<Explanation[]> {
  const which = song === undefined ? sql`true` : sql`song_id = ${song}`;
  const lines = await explained(store.tx, { month, payee, which }, (sought) => tracePlays(store, sought));
  if (lines.length === 0)
    throw new UsageError(`${month} has no line for ${payee}${song === undefined ? '' : ` and the song ${song}`}.`);
  return lines
    .map((line) => ({ ...line, steps: [...line.steps, ...originsInWords(line)] }))
    .map(({ all_plays, share_before, ...line }) => line);
}

/** The same for the payee's own eyes, with no word of files or batches: for one song, or for the lines without one. */
export async function explainToPayee(
  tx: Queryable,
  month: Month,
  payee: string,
  song: string | null,
): Promise<(Line & { steps: string[] })[]> {
  const lines = await explained(
    tx,
    { month, payee, which: song === null ? sql`song_id is null` : sql`song_id = ${song}` },
    async () => [],
  );
  const causeOf = await causesInWords(tx, month);
  return lines.map((own) => {
    const { pool, weight, share, share_before, due, causes, files, all_plays, ...line } = own;
    const isCorrection = line.for_month < month && line.entry_id === null;
    return isCorrection ? { ...line, steps: [`It changed because of ${causeOf(own)}.`, ...line.steps] } : line;
  });
}

type Explained = Explanation & Pick<Correction, 'share_before'> & { all_plays: number };

async function explained(
  tx: Queryable,
  { month, payee, which: wanted }: { month: Month; payee: string; which: Sql },
  trace: (sought: Sought) => Promise<Source[]>,
): Promise<Explained[]> {
  const [close, closes] = [await closeOf(tx, month), await listCloses(tx)];
  const lines = await tx.rows<StoredLine & Pick<Correction, 'share_before'>>(sql`
    select * from (
      select ${columnList(lineNames)}, weight, share, sum(amount) over same as due, (sum(plays) over same)::bigint as all_plays,
        lag(share) over (same order by month) as share_before
      from royalty_lines
      where month <= ${month} and payee_id = ${payee} and ${wanted}
      window same as (partition by for_month, song_id, territory, tier, currency, entry_id, case when not ${isOfPool} then kind end)
    ) booked
    where month = ${month} order by ${lineOrder}`);

  const all: Explained[] = [];
  for (const [for_month, own] of groupedBy(lines, (line) => line.for_month)) {
    const which = sql`month = ${month} and for_month = ${for_month}`;
    const pools = await tx.rows<SharedPool>(
      sql`select territory, tier, currency, amount, plays, weight from royalty_pools where ${which}`,
    );
    const [{ causes = [] } = {}] = await tx.rows<{ causes: Cause[] }>(
      sql`select causes from royalty_workings where ${which}`,
    );
    const rules = rulesOf(closes, for_month) as MonthRules;
    const deals = await tx.rows<AppliedDeal>(
      sql`select ${columnList(appliedDealNames)} from royalty_deals where ${which} and payee_id = ${payee}`,
    );
    const songs = [...new Set(own.filter(({ weight }) => weight !== null).map(({ song_id }) => song_id))];
    const keyOf = ({ song_id, territory, tier }: Source | Line): string => JSON.stringify([song_id, territory, tier]);
    const sought = { close, month: for_month, rules, pools, payee, songs };
    const sources = groupedBy(songs.length > 0 ? await trace(sought) : [], keyOf);
    for (const line of own) {
      if (line.entry_id !== null) {
        all.push({ ...line, pool: null, causes: [], files: [], steps: entryInWords(line, line.due) });
        continue;
      }
      const isItsPool = ({ territory, tier, currency }: SharedPool | AppliedDeal): boolean =>
        territory === line.territory && tier === line.tier && currency === line.currency;
      const pool = pools.find(isItsPool);
      const files = (line.weight === null ? [] : (sources.get(keyOf(line)) ?? [])).map(
        ({ song_id, territory, tier, ...file }) => file,
      );
      const facts = { ...line, pool: pool ?? null, causes, files };
      const sum =
        line.kind === 'deal' ? dealInWords(line, deals.find(isItsPool)) : sumInWords(facts, line.all_plays, rules);
      all.push({ ...facts, steps: [...sum, ...bookingInWords(facts)] });
    }
  }
  return all;
}

type Facts = Omit<Explanation, 'steps'>;

const figure = (value: number): string => withSeparators(Number(value.toPrecision(10)));

function sumInWords(facts: Facts, plays: number, rules: MonthRules): string[] {
  const { pool, weight, share, for_month, currency, due } = facts;
  const name = `The pool of ${for_month} for ${poolName(facts)}`;
  if (!pool) return [`${name} no longer has any ${currency}, so nothing is due.`];
  const amount = `${withSeparators(pool.amount)} ${currency}`;
  const opening = `${name} is ${amount}.`;
  if (pool.plays === 0) {
    const isUnplayed = facts.song_id === null && due === pool.amount && plays === 0;
    if (isUnplayed) return [opening, 'No qualifying play that is still stored draws on it, so all of it is unclaimed.'];
    if (Money.of(due, currency).units !== 0n)
      return [opening, "The month's plays are no longer stored, so it is shared out as it was before."];
  }
  if (weight === null)
    return [opening, 'No qualifying play is credited to this payee and song any more, so nothing is due.'];
  const credit =
    share === null
      ? `At the payee's shares, which differ by time or territory, they weigh ${figure(weight)}.`
      : `They weigh ${figure((weight * 100) / Number(share))}, and the payee's ${share}% of that is ${figure(weight)}.`;
  const quota = ((Number(pool.amount) * weight) / pool.weight).toFixed(decimalsOf(currency) + 4);
  return [
    opening,
    rulesInWords(rules).join(' '),
    `The pool has ${counted(pool.plays, 'play')}, with a weight of ${figure(pool.weight)} in all.`,
    `This line has ${counted(plays, 'play')}. ${credit}`,
    `${amount} × ${figure(weight)} ÷ ${figure(pool.weight)} = ${withSeparators(quota)}.`,
    `Rounded ${rules.format > 2 ? "among the pool's payees, and then among this payee's songs" : "with the pool's other lines"}, by largest remainder, that is ${withSeparators(due)}.`,
    ...(facts.payee_id === unclaimed ? ['It is held until a match or a split claims it.'] : []),
  ];
}

function bookingInWords({ month, for_month, due, amount, currency }: Facts): string[] {
  const before = String(Money.of(due, currency).minus(Money.of(amount, currency)));
  return for_month < month
    ? [`Earlier closes booked ${withSeparators(before)}, so the adjustment is ${withSeparators(amount)}.`]
    : [];
}

function originsInWords({ causes, files, weight, all_plays }: Explained): string[] {
  const found = files.reduce((sum, file) => sum + file.plays, 0);
  return [
    causes.length > 0 &&
      `The month was changed by ${causes.map(({ batch, changed }) => `batch ${batch} (${changed})`).join(', ')}.`,
    weight !== null &&
      found !== all_plays &&
      `The files now show ${counted(found, 'play')} for it, since plays or lookups were withdrawn, restated or dropped after the close.`,
  ].filter((text) => text !== false);
}
