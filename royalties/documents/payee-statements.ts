import { Money, moneyOf } from '../../formats/money.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { column, inPages, type Transaction } from '../../storage/postgres/database.js';
import { columnList, type Sql, sql } from '../../storage/sql.js';
import { type Correction, causesInWords } from '../adjustment-causes.js';
import { type Balance, balancesOf } from '../balances.js';
import { type Close, closeOf } from '../closes.js';
import { type Line, lineNames, lineOrder, linesInAPage, ofPayee } from '../lines.js';
import type { Month } from '../months.js';
import { namesOfClose } from '../names.js';

export interface StatementLine extends Line {
  title: string | null;
  isrc: string | null;
  /** The payee's percentage of the song, if it was one throughout. */
  share: string | null;
  /** Of a line that corrects an earlier month: why, and what was due before and after. */
  cause: string | null;
  before: string | null;
  after: string | null;
}

/** All that one payee is told of a closed month. */
export interface PayeeStatement extends Pick<Close, 'month' | 'settings' | 'format' | 'seal' | 'closed_at'> {
  payee_id: string;
  /** As at the close. */
  name: string | null;
  balances: Balance[];
  lines: StatementLine[];
}

type StoredLine = Correction & { before: string | null };

function linesWithEarlier(month: Month, payee: string | undefined, corrected: readonly Month[]): Sql {
  const key = sql`concat_ws(chr(31), for_month, kind = 'deal', payee_id, song_id || 's', territory || 't', tier, currency)`;
  return sql`
    select ${columnList(lineNames)}, share, before, share_before
    from royalty_lines left join (
      select ${key} as earlier_key, sum(amount) as before, (array_agg(share order by month desc))[1] as share_before
      from royalty_lines where month < ${month} and for_month = any (${corrected}) and ${ofPayee(payee)} and entry_id is null group by 1
    ) earlier on earlier_key = ${key} and entry_id is null
    where month = ${month} and ${ofPayee(payee)} order by ${lineOrder}`;
}

/** One for each payee with a line or a balance, holding only that payee's lines in memory. */
export async function* payeeStatements(tx: Transaction, month: Month, payee?: string): AsyncIterable<PayeeStatement> {
  const { settings, format, seal, closed_at } = await closeOf(tx, month);
  const waiting = groupedBy(await balancesOf(tx, month, payee), ({ payee_id }) => payee_id);
  const wanted = sql`royalty_lines where month = ${month} and ${ofPayee(payee)}`;
  const songs = await column<string>(tx, sql`select distinct song_id from ${wanted} and song_id is not null`);
  const titles = await namesOfClose(tx, month, 'song', songs);
  const names = await namesOfClose(tx, month, 'payee', [...waiting.keys()]);
  const corrected = await column<Month>(
    tx,
    sql`select for_month from royalty_workings where month = ${month} and for_month < month`,
  );
  const causeOf = await causesInWords(tx, month);

  function described(stored: StoredLine): StatementLine {
    const { share_before, ...line } = stored;
    const { name: title = null, isrc = null } = titles.get(line.song_id) ?? {};
    if (line.for_month === month || line.entry_id !== null)
      return Object.assign(line, { title, isrc, cause: null, after: null });
    const before = Money.of(line.before ?? '0', line.currency);
    return {
      ...line,
      title,
      isrc,
      cause: causeOf(stored),
      before: String(before),
      after: String(before.plus(moneyOf(line))),
    };
  }
  function statement(payee_id: string, lines: StatementLine[]): PayeeStatement {
    const balances = waiting.get(payee_id) ?? [];
    waiting.delete(payee_id);
    return {
      month,
      payee_id,
      name: names.get(payee_id)?.name ?? null,
      balances,
      lines,
      settings,
      format,
      seal,
      closed_at,
    };
  }

  let own: StatementLine[] = [];
  for await (const page of inPages<StoredLine>(tx, linesWithEarlier(month, payee, corrected), linesInAPage)) {
    for (const line of page) {
      if (own[0] && own[0].payee_id !== line.payee_id) {
        yield statement(own[0].payee_id, own);
        own = [];
      }
      own.push(described(line));
    }
  }
  if (own[0]) yield statement(own[0].payee_id, own);
  for (const payee_id of [...waiting.keys()]) yield statement(payee_id, []);
}

export async function payeeStatement(
  tx: Transaction,
  month: Month,
  payee: string,
): Promise<PayeeStatement | undefined> {
  let found: PayeeStatement | undefined;
  for await (const statement of payeeStatements(tx, month, payee)) found = statement;
  return found;
}
