import { sql } from '../../storage/sql.js';
import { choiceOption } from '../options.js';
import type { Report } from '../report.js';
import { bySong } from './summaries.js';

const level = choiceOption('level', ['paid', 'free'], 'only plays at this level');

const playsAt = { paid: sql`paid_plays`, free: sql`plays - paid_plays`, any: sql`plays` };

export const topArtists: Report = {
  name: 'top-artists',
  summary: 'The most played artists',
  columns: { artist_id: 'text', artist_name: 'text', plays: 'count' },
  figure: 'plays',
  options: [level],
  query: ({ store, period, limit, option }) => sql`
    with played as (
      select artist_id, sum(${playsAt[option(level) ?? 'any']}) as plays
      from ${period.summary(bySong)}
      where artist_id is not null
      group by artist_id
    )
    select artist_id, name as artist_name, plays
    from played left join ${store.fetch(sql`select artist_id, name from star.artists`, { artist_id: 'text', name: 'text' })} using (artist_id)
    where plays > 0
    order by plays desc, artist_id
    limit ${limit}`,
};
