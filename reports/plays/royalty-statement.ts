import { songArtists } from '../../feeds/song-artists.js';
import { holds, lastBatch } from '../../feeds/spans.js';
import { counted } from '../../formats/output/readable.js';
import { qualifyRules, royaltyModels } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { later } from '../../storage/duckdb/statement.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { type Sql, sql } from '../../storage/sql.js';
import { apportion, centsText, descending, exactly, one } from '../money.js';
import { badValue, choiceOption, type ReportOption, switchOption } from '../options.js';
import type { Columns, Report, ReportContext, Row } from '../report.js';
import { qualifies, withoutEnding } from './qualifying.js';
import { bySong } from './summaries.js';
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

  // `shares` says how many of a song's plays came from listeners with how many plays in all.
  query(context) {
    const shares = context.option(model) === 'user-centric' ? sql`string_agg(total || ' ' || plays, ' ')` : sql`null`;
    const versions = context.store.versions(songArtists);
    return sql`
      with played as (${later(() => playsBySong(context, versions))}), credited as (
        select coalesce(lead_artist_id, artist_id) as artist_id, played.song_id, total, sum(plays) as plays
        from played
        left join ${songArtists.spans(versions, 'standard')} song
          on song.song_id = played.song_id and ${holds(sql`song`, sql`at_ms`, sql`${lastBatch - 1}`)}
        group by all
      )
      select artist_id, song_id, sum(plays)::bigint as plays, ${shares} as shares
      from credited
      group by artist_id, song_id
      order by artist_id, song_id`;
  },

  finish(songs, { option, limit }) {
    const weights = option(model) === 'user-centric' ? weightsOf(songs) : songs.map(({ plays }) => BigInt(plays ?? 0));
    const cents = apportion((exactly(option(pool)) * 100n) / one, weights);
    const paid = songs.map(({ artist_id = null, song_id = null, plays }, index) => ({
      artist_id,
      song_id,
      plays: Number(plays),
      cents: cents[index] ?? 0n,
    }));
    const lines =
      option(by) === 'artist'
        ? [...groupedBy(paid, ({ artist_id }) => JSON.stringify(artist_id)).values()].map(total)
        : paid;
    return lines
      .sort((a, b) => b.plays - a.plays || descending(a.cents, b.cents))
      .slice(0, limit ?? undefined)
      .map(({ artist_id, song_id, plays, cents }) => ({ artist_id, song_id, plays, amount: centsText(cents) }));
  },

  async warnings({ store, period, option }) {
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
  },

  note: (rows) => (rows.length === 0 ? 'No play qualifies in this period, so nothing is paid.' : undefined),
};

/** `total` is the number of plays of their listener, and `at_ms` their time, where those matter. */
async function playsBySong(context: ReportContext, versions: Sql): Promise<Sql> {
  const { store, period, option } = context;
  // Only a song with dated rows can have had several lead artists.
  const dated = sql`select song_id from ${versions} where valid_from_ms is not null`;
  const anyDated = (await store.duck.rows(sql`${dated} limit 1`)).length > 0;
  const perListener = option(model) === 'user-centric';
  if (!anyDated && !perListener && !option(excludeSuspicious)) {
    const plays = option(qualify) === 'long-enough' ? sql`qualifying_by_length` : sql`qualifying_by_ending`;
    return sql`
      select song_id, artist_id, 1 as total, sum(${plays}) as plays, 0 as at_ms
      from ${period.summary(bySong)} where ${plays} > 0 group by all`;
  }
  const plays = qualifyingPlays(context);
  const weighed = perListener
    ? sql`(from ${plays} join (select user_id, count(*) as total from ${plays} group by user_id) using (user_id))`
    : sql`(select *, 1 as total from ${plays})`;
  const time = anyDated ? sql`if(song_id in (${dated}), start_ms, 0)` : sql`0`;
  return sql`select song_id, artist_id, total, count(*) as plays, ${time} as at_ms from ${weighed} group by all`;
}

function qualifyingPlays(context: ReportContext): Sql {
  const settings = { ...context.settings.royalty, qualify: context.option(qualify) ?? 'liked-or-completed' };
  const trusted = sql`user_id not in (select user_id from (${suspects(context)}))`;
  return sql`(
    select user_id, song_id, artist_id, start_ms
    from ${context.period.records('plays')}
    where ${qualifies(settings)} and ${context.option(excludeSuspicious) ? trusted : sql`true`})`;
}

function total<Line extends { plays: number; cents: bigint }>(lines: Line[]): Line {
  const plays = lines.reduce((sum, line) => sum + line.plays, 0);
  return { ...(lines[0] as Line), plays, cents: lines.reduce((sum, line) => sum + line.cents, 0n) };
}

/** A play weighs 1/n for a listener with n plays. Scaled by a common multiple of every n, all weights are whole. */
function weightsOf(songs: readonly Row[]): bigint[] {
  const sizes = new Set<number>();
  for (const song of songs) eachShare(song, (size) => sizes.add(size));
  const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? a : gcd(b, a % b));
  const multiple = [...sizes].map(BigInt).reduce((common, size) => (common / gcd(common, size)) * size, 1n);
  const weights = new Map([...sizes].map((size) => [size, multiple / BigInt(size)]));
  return songs.map((song) => {
    let weight = 0n;
    eachShare(song, (size, plays) => {
      weight += BigInt(plays) * (weights.get(size) ?? 0n);
    });
    return weight;
  });
}

function eachShare({ shares }: Row, visit: (size: number, plays: number) => void): void {
  const numbers = String(shares).split(' ');
  for (let at = 0; at < numbers.length; at += 2) visit(Number(numbers[at]), Number(numbers[at + 1]));
}
