import { Money, noCurrency } from '../../formats/money.js';
import { fractionOf } from '../../formats/values.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { sql } from '../../storage/sql.js';
import { defineRanking } from '../ranking.js';
import type { Row } from '../report.js';
import { bySong } from './summaries.js';

const minuteMs = 60_000n;

export const royaltySongs = defineRanking({
  name: 'royalty-songs',
  summary: 'Songs that earned the most from liked or completed plays',
  table: 'top_10_royalty_songs',
  columns: { song_id: 'text', revenue: 'money', duration: 'seconds' },
  figure: 'revenue',
  usesRate: true,
  reads: bySong,

  // A rate may have more digits than DuckDB's decimals. So this finds the songs that could be on top, by rate.
  top: (songs, { limit, ratePerMinute }) => sql`
    with rates as (
      select scope, song_id, royalty, sum(earning_plays)::bigint as plays, sum(earning_ms)::bigint as ms
      from ${songs}
      where earning_plays > 0 and song_id is not null
      group by scope, song_id, royalty
    ), songs as (
      select scope, song_id, sum(coalesce(royalty::double * plays, ms / 60000 * ${ratePerMinute}::double)) as roughly
      from rates group by scope, song_id
    ), bars as (
      select scope, ${limit === null ? sql`0` : sql`list_min(max(roughly, ${Math.min(limit, 999_999)}))`} * (1 - 1e-9) as bar
      from songs group by scope
    )
    select rates.* from rates join songs using (scope, song_id) join bars using (scope)
    where roughly >= bar or ${limit !== null && limit > 999_999}
    order by scope, song_id`,

  // Revenue is kept over one denominator for all rates, so that nothing is rounded before it is ranked.
  settle(rows, { limit, ratePerMinute }) {
    const rates = new Map(
      [ratePerMinute, ...rows.flatMap(({ royalty }) => royalty ?? [])].map((rate) => [rate, fractionOf(String(rate))]),
    );
    // All are powers of ten.
    const common = [...rates.values()].reduce((most, { denominator }) => (denominator > most ? denominator : most), 1n);
    const scaled = new Map(
      [...rates].map(([rate, { numerator, denominator }]) => [rate, (numerator * common) / denominator]),
    );
    const earned = ({ royalty, plays, ms }: Row): bigint =>
      (scaled.get(royalty ?? ratePerMinute) as bigint) *
      (royalty === null ? BigInt(ms ?? 0) : BigInt(plays ?? 0) * minuteMs);
    return [...groupedBy(rows, ({ scope }) => String(scope)).values()].flatMap((own) =>
      [...groupedBy(own, ({ song_id }) => String(song_id))]
        .map(([song_id, byRate]) => ({
          song_id,
          revenue: byRate.reduce((sum, row) => sum + earned(row), 0n),
          ms: byRate.reduce((sum, { ms }) => sum + Number(ms), 0),
        }))
        .sort((a, b) => Number(b.revenue - a.revenue) || b.ms - a.ms)
        .slice(0, limit ?? undefined)
        .map(({ song_id, revenue, ms }) => ({
          scope: own[0]?.scope ?? null,
          song_id,
          revenue: String(Money.nearest(revenue, common * minuteMs, noCurrency)),
          duration: ms / 1000,
        })),
    );
  },
});
