import { always } from '../feeds/spans.js';
import { Money, noCurrency } from '../formats/money.js';
import { counted } from '../formats/output/readable.js';
import { earningColumns, qualifies, withoutEnding } from '../reports/counted-plays.js';
import { badValue, choiceOption, type ReportOption, switchOption } from '../reports/options.js';
import { bySong } from '../reports/plays/summaries.js';
import { suspects } from '../reports/plays/suspicious-listeners.js';
import type { Columns, Report, ReportContext } from '../reports/report.js';
import { qualifyRules, type RoyaltySettings, royaltyModels } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import { later } from '../storage/duckdb/statement.js';
import { type Sql, sql } from '../storage/sql.js';
import { payeesOf } from './payees.js';
import { shareOut } from './share-out.js';
import { whyBooksDiffer } from './why-books-differ.js';

const pool: ReportOption<string> = {
  name: 'pool',
  placeholder: 'AMOUNT',
  description: 'the money to split, such as 25000.00',
  parse(text) {
    if (text === undefined) throw new UsageError('The report royalty-statement needs --pool AMOUNT.');
    if (/^\d{1,30}(\.\d{1,2}0*)?$/.test(text) && Number(text) > 0) return text;
    throw badValue('pool', 'an amount above 0 in whole cents, such as 25000.00', text);
  },
};
const model = choiceOption('model', royaltyModels, 'how the pool is split (default pro-rata)');
const qualify = choiceOption('qualify', qualifyRules, 'which plays earn (default liked-or-completed)');
const by = choiceOption('by', ['song', 'artist'], 'a row per song (the default) or per artist');
const excludeSuspicious = switchOption('exclude-suspicious', 'leave out suspicious listeners');

export const royaltyStatement: Report = {
  name: 'royalty-statement',
  summary: "A month's pool split over songs and their lead artists, to the cent",
  columns: ({ option }): Columns =>
    option(by) === 'artist'
      ? { artist_id: 'text', plays: 'count', amount: 'money' }
      : { artist_id: 'text', song_id: 'text', plays: 'count', amount: 'money' },
  figure: 'amount',
  allRowsByDefault: true,
  options: [pool, model, qualify, by, excludeSuspicious],

  query(context) {
    const key = context.option(by) === 'artist' ? sql`artist_id` : sql`artist_id, song_id`;
    return sql`
      select ${key}, sum(plays) as plays, sum(units) as amount
      from (select *, payee_id as artist_id from ${later(() => linesOf(context, { payeesFirst: false }))} where plays > 0)
      group by all order by sum(plays) desc, sum(units) desc, ${key}
      limit ${context.limit}`;
  },
  finish: (rows) => rows.map((row) => ({ ...row, amount: String(new Money(BigInt(row.amount ?? 0), noCurrency)) })),

  async warnings(context) {
    const reasons = await whyBooksDiffer(context, {
      own: settingsOf(context),
      withoutSuspects: context.option(excludeSuspicious),
      lines: (payeesFirst) => linesOf(context, { payeesFirst }),
    });
    const otherwise = `The royalty books would pay otherwise: ${reasons.join('; ')}. See: spinmill royalties preview`;
    return [...(await endingWarnings(context)), ...(reasons.length > 0 ? [otherwise] : [])];
  },

  note: (rows) => (rows.length === 0 ? 'No play qualifies in this period, so nothing is paid.' : undefined),
};

function settingsOf({ settings, option }: ReportContext): RoyaltySettings {
  const chosen = { model: option(model) ?? 'pro-rata', qualify: option(qualify) ?? 'liked-or-completed' };
  return { ...settings.royalty, ...chosen, listenerCap: undefined, minYearPlays: 0 };
}

/** The books' engine, with one pool, no splits, and every repeat. */
async function linesOf(context: ReportContext, rounding: { payeesFirst: boolean }): Promise<Sql> {
  const { store, period, option } = context;
  const settings = settingsOf(context);
  const qualifying = settings.qualify === 'long-enough' ? sql`qualifying_by_length` : sql`qualifying_by_ending`;
  const songs = await store.duck.table(sql`
    select song_id, artist_id, null::text as isrc, false as subscribed, sum(${qualifying})::bigint as plays
    from ${period.summary(bySong)} where ${qualifying} > 0 group by all`);
  const payees = await payeesOf(store, songs, { first_ms: always.from, last_ms: always.until });
  const trusted = option(excludeSuspicious)
    ? sql`user_id not in (select user_id from (${suspects(context)}))`
    : sql`true`;
  const plays =
    payees.isTimeless && settings.model === 'pro-rata' && !option(excludeSuspicious)
      ? songs
      : sql`(
          select * replace (null::text as isrc), 1 as plays
          from (select ${earningColumns} from ${period.records('plays')} where ${qualifies(settings)} and ${trusted}))`;
  const pools = [{ territory: null, tier: null, amount: option(pool), currency: noCurrency }];
  return (await shareOut(store.duck, { ...settings, pools, plays, payees, ...rounding })).lines;
}

async function endingWarnings({ store, period, option }: ReportContext): Promise<string[]> {
  if (option(qualify) === 'long-enough') return [];
  const any = await store.duck.rows(sql`select 1 from ${period.summary(bySong)} where without_ending > 0 limit 1`);
  if (any.length === 0) return [];
  const feeds = await store.duck.rows<{ source: string; plays: number }>(sql`
    select source, count(*) as plays from ${period.records('plays')}
    where ${withoutEnding} group by source order by source`);
  return feeds.map(
    ({ source, plays }) =>
      `${counted(plays, 'play')} from ${source} can't qualify, having no like and no ending. To count them, give --qualify long-enough.`,
  );
}
