import { UsageError } from '../../settings/usage-error.js';
import { column } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import { badValue, choiceOption, type ReportOption, switchOption } from '../options.js';
import type { Columns, Report, ReportContext } from '../report.js';
import { likedOrCompleted } from './royalty-songs.js';
import { suspects } from './suspicious-listeners.js';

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
const model = choiceOption('model', ['pro-rata', 'user-centric'], 'how the pool is split (default pro-rata)');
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
  options: [pool, model, by, excludeSuspicious],

  async query(context) {
    const { option, limit } = context;
    const key = option(by) === 'artist' ? sql`artist_id` : sql`artist_id, song_id`;
    const cents = sql`(${option(pool)}::numeric * 100)`;
    // Every song gets its whole cents, and those left over go to the largest remainders.
    return sql`
      with weights as (${option(model) === 'user-centric' ? await userCentric(context) : proRata(context)}),
      shares as (
        select *, div(${cents} * weight, sum(weight) over ()) as cents, mod(${cents} * weight, sum(weight) over ()) as remainder
        from weights
      ), paid as (
        select
          artist_id, song_id, plays,
          cents + (row_number() over (order by remainder desc, artist_id, song_id) <= ${cents} - sum(cents) over ())::integer as cents
        from shares
      )
      select ${key}, sum(plays) as plays, sum(cents) * 0.01 as amount
      from paid
      group by ${key}
      order by plays desc, amount desc, ${key}
      limit ${limit}`;
  },

  note: (rows) => (rows.length === 0 ? 'No play qualifies in this period, so nothing is paid.' : undefined),
};

function qualifyingPlays(context: ReportContext): Sql {
  const { minSeconds, maxSeconds } = context.settings.royalty;
  const trusted = sql`not exists (select from (${suspects(context)}) suspects where suspects.user_id = plays.user_id)`;
  return sql`(
    select user_id, song_id, coalesce(lead_artist_id, artist_id) as artist_id
    from ${context.period.records('plays')} plays left join song_artists using (song_id)
    where ${likedOrCompleted}
      and duration_ms between ${Math.round(minSeconds * 1000)} and ${Math.round(maxSeconds * 1000)}
      and ${context.option(excludeSuspicious) ? trusted : sql`true`})`;
}

function proRata(context: ReportContext): Sql {
  return sql`
    select artist_id, song_id, count(*) as plays, count(*)::numeric as weight
    from ${qualifyingPlays(context)} plays
    group by artist_id, song_id`;
}

/** A play weighs 1/n for a user with n plays. Scaled by a common multiple of every n, all weights are whole. */
async function userCentric(context: ReportContext): Promise<Sql> {
  const plays = qualifyingPlays(context);
  const totals = sql`select user_id, count(*) as total from ${plays} plays group by user_id`;
  const sizes = await column<number>(context.db, sql`select distinct total from (${totals}) totals`);
  const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));
  const multiple = sizes.map(BigInt).reduce((common, size) => (common / gcd(common, size)) * size, 1n);
  return sql`
    select artist_id, song_id, sum(plays) as plays, sum(plays * div(${String(multiple)}::numeric, total)) as weight
    from (
      select artist_id, song_id, total, count(*) as plays
      from ${plays} plays join (${totals}) totals using (user_id)
      group by artist_id, song_id, total
    ) plays_by_total
    group by artist_id, song_id`;
}
