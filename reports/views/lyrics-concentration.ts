import { sql } from '../../storage/sql.js';
import { defineConcentration, periodOf, tiersOf } from '../concentration.js';
import { lyricsTiers, lyricsViews } from './daily-lyrics.js';

export const lyricsConcentration = defineConcentration({
  name: 'lyrics-concentration',
  summary: 'How few lyrics make up half of all lyrics views',
  items: 'lyrics',
  hits: 'views',
  tiers(request) {
    const { period, grouping, per } = request;
    if (per === 'day')
      return sql`select day as period ${grouping.more}, views as hits, lyrics as items from ${lyricsTiers(request, grouping, 0)}`;
    const rows = sql`
      select ${periodOf(sql`report_day`, per)} as period ${grouping.more}, abstract_id as item, 1 as hits
      from ${lyricsViews(period)}
      where ${grouping.filter}`;
    return tiersOf(rows, grouping);
  },
});
