import { clickCounts, withRates } from '../../reports/notification-ctr.js';
import type { Row } from '../../reports/report.js';
import { inPages, json, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { eachSong } from './count-plays.js';
import { type RunRef, stageWithStore } from './run.js';

const artistsShown = 5;
const usersPerRow = 50_000;

/** Gives each cluster its artists, and each notification its click-through rate. */
export function scoreAudiences(services: Services, ref: RunRef): Promise<void> {
  return stageWithStore(services, ref, 'score', async (store) => {
    const { tx, duck } = store;
    await tx.run(sql`
      insert into audience_clusters
      select ${ref.run}, cluster, users, top_artists[1], top_artists
      from jsonb_to_recordset(${json(await describeClusters(tx, ref.run))}) as found (cluster integer, users integer, top_artists text[])`);
    const counts = await duck.rows<Row>(clickCounts(store, sql`${ref.run}::integer`, store.records('clicks')));
    const rates = counts.map((row) => ({ run_id: ref.run, ...withRates(row) }));
    await tx.run(
      sql`insert into audience_ctr select * from jsonb_populate_recordset(null::audience_ctr, ${json(rates)})`,
    );
  });
}

/** A play counts for each of its song's artists. A tie goes to the lowest id. */
async function describeClusters(tx: Transaction, run: number): Promise<object[]> {
  const { artists, artistsOfSong } = await artistIndex(tx, run);
  const plays = new Float64Array(artists.length);
  const clusters: object[] = [];
  let played: number[] = [];

  const listens = sql`
    select cluster, string_agg(songs, '') as songs, sum(count(*)) over whole as users, row_number() over whole = count(*) over whole as last
    from audience_members join audience_listens using (run_id, user_id)
    where run_id = ${run}
    group by cluster, user_index / ${usersPerRow}
    window whole as (partition by cluster)`;
  for await (const page of inPages<{ cluster: number; songs: Buffer; users: string; last: boolean }>(tx, listens, 20)) {
    for (const { cluster, songs, users, last } of page) {
      eachSong(songs, (song) => {
        for (const artist of artistsOfSong[song] ?? []) {
          if (!plays[artist]) played.push(artist);
          plays[artist] = (plays[artist] ?? 0) + 1;
        }
      });
      if (!last) continue;
      const top = played.sort((a, b) => (plays[b] ?? 0) - (plays[a] ?? 0) || a - b).slice(0, artistsShown);
      clusters.push({ cluster, users: Number(users), top_artists: top.map((artist) => artists[artist]) });
      for (const artist of played) plays[artist] = 0;
      played = [];
    }
  }
  return clusters;
}

async function artistIndex(tx: Transaction, run: number): Promise<{ artists: string[]; artistsOfSong: number[][] }> {
  const artists: string[] = [];
  const artistsOfSong: number[][] = [];
  const credits = sql`
    select artist_id, array_agg(distinct song_index) as songs
    from (select song_index, unnest(artist_ids) as artist_id from audience_songs where run_id = ${run}) credits
    group by artist_id order by artist_id`;
  for await (const page of inPages<{ artist_id: string; songs: number[] }>(tx, credits, 10_000)) {
    for (const { artist_id, songs } of page) {
      for (const song of songs) artistsOfSong[song] = [...(artistsOfSong[song] ?? []), artists.length];
      artists.push(artist_id);
    }
  }
  return { artists, artistsOfSong };
}
