import { clickCounts, withRates } from '../../reports/notification-ctr.js';
import type { Row } from '../../reports/report.js';
import { inPages, json, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { eachSong } from './count-plays.js';
import { type RunRef, stageWithStore } from './run.js';

const artistsShown = 5;
const usersPerRow = 50_000;

interface Credits {
  artists: string[];
  /** Paths in `artists`, by song number. */
  artistsOfSong: number[][];
}

interface Cluster {
  cluster: number;
  users: number;
  top_artists: string[];
}

/** Gives each cluster its artists, and each notification its click-through rate. */
export function scoreAudiences(services: Services, ref: RunRef): Promise<void> {
  return stageWithStore(services, ref, 'score', async (store, { playedOnly }) => {
    const { tx, duck } = store;
    const credits = await artistIndex(tx, ref.run);
    const clusters = await describeClusters(tx, ref.run, credits);
    await tx.run(sql`
      insert into audience_clusters
      select ${ref.run}, cluster, users, top_artists[1], top_artists
      from jsonb_to_recordset(${json(clusters)}) as found (cluster integer, users integer, top_artists text[])`);
    if (playedOnly) await markUnplayed(tx, ref.run, credits, clusters);
    const counts = await duck.rows<Row>(clickCounts(store, sql`${ref.run}::integer`, store.records('clicks')));
    const rates = counts.map((row) => ({ run_id: ref.run, ...withRates(row) }));
    await tx.run(
      sql`insert into audience_ctr select * from jsonb_populate_recordset(null::audience_ctr, ${json(rates)})`,
    );
  });
}

/** A play counts for each of its song's artists. A tie goes to the lowest id. */
async function describeClusters(tx: Transaction, run: number, { artists, artistsOfSong }: Credits): Promise<Cluster[]> {
  const plays = new Float64Array(artists.length);
  const clusters: Cluster[] = [];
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
      clusters.push({ cluster, users: Number(users), top_artists: top.map((artist) => artists[artist] as string) });
      for (const artist of played) plays[artist] = 0;
      played = [];
    }
  }
  return clusters;
}

/** Notes which of their cluster's top artists each member has not played. */
async function markUnplayed(
  tx: Transaction,
  run: number,
  { artists, artistsOfSong }: Credits,
  clusters: Cluster[],
): Promise<void> {
  const topOf = new Map(clusters.map(({ cluster, top_artists }) => [cluster, top_artists]));
  await tx.run(sql`create temp table marks (user_id text collate "C", unplayed smallint) on commit drop`);
  const listens = sql`
    select cluster, user_id, songs from audience_members join audience_listens using (run_id, user_id) where run_id = ${run}`;
  for await (const page of inPages<{ cluster: number; user_id: string; songs: Buffer }>(tx, listens, 10_000)) {
    const marks = page.map(({ cluster, songs }) => {
      const played = new Set<string | undefined>();
      eachSong(songs, (song) => {
        for (const artist of artistsOfSong[song] ?? []) played.add(artists[artist]);
      });
      return (topOf.get(cluster) ?? []).reduce(
        (bits, artist, place) => (played.has(artist) ? bits : bits | (1 << place)),
        0,
      );
    });
    const users = page.map(({ user_id }) => user_id);
    await tx.run(sql`insert into marks select * from unnest(${users}::text[], ${marks}::smallint[])`);
  }
  await tx.run(sql`
    update audience_members members set unplayed = marks.unplayed
    from marks where run_id = ${run} and marks.user_id = members.user_id and marks.unplayed <> 0`);
}

async function artistIndex(tx: Transaction, run: number): Promise<Credits> {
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
