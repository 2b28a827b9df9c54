import { clusterTastes, fitTastes, PlayMatrixBuilder } from '../../audiences/index.js';
import { createVectors } from '../../audiences/vectors.js';
import { currentAttempt } from '../../ledger/attempt.js';
import { inPages, json, one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';
import { eachSong } from './count-plays.js';
import { type RunRef, stageOnce } from './run.js';

const vectorChunkBytes = 1024 * 1024;

/** Fits a taste vector for each user. */
export function fitModel({ db, threads }: Services, ref: RunRef): Promise<void> {
  return stageOnce(db, ref, 'fit', async (tx, { rank, iterations, seed, classic }) => {
    const builder = new PlayMatrixBuilder();
    const listens = sql`select user_index, songs from audience_listens where run_id = ${ref.run}`;
    for await (const page of inPages<{ user_index: number; songs: Buffer }>(tx, listens, 10_000)) {
      for (const { user_index, songs } of page) eachSong(songs, (song) => builder.add(user_index, song, 1));
    }
    const { users } = await fitTastes(await builder.build(), {
      ...{ rank, iterations, seed, threads: threads.count, signal: currentAttempt().signal },
      method: classic ? 'classic' : 'standard',
    });
    const bytes = bytesOf(users.values);
    for (let first = 0; first < bytes.length; first += vectorChunkBytes) {
      await tx.run(
        sql`insert into audience_vectors values (${ref.run}, ${first}, ${bytes.subarray(first, first + vectorChunkBytes)})`,
      );
    }
  });
}

export function clusterUsers({ db, threads }: Services, ref: RunRef): Promise<void> {
  return stageOnce(db, ref, 'cluster', async (tx, { clusters, rank, seed, classic }) => {
    const { users } = await one<{ users: number }>(
      tx,
      sql`select count(*) as users from audience_listens where run_id = ${ref.run}`,
    );
    const vectors = createVectors(users, rank);
    const chunks = sql`select first_byte, bytes from audience_vectors where run_id = ${ref.run}`;
    for await (const page of inPages<{ first_byte: number; bytes: Buffer }>(tx, chunks, 4)) {
      for (const { first_byte, bytes } of page) bytes.copy(bytesOf(vectors.values), first_byte);
    }
    const { assignments, trials } = await clusterTastes(vectors, {
      ...{ clusters, seed, threads: threads.count, signal: currentAttempt().signal },
      method: classic ? 'classic' : 'standard',
    });
    await tx.run(sql`
      insert into audience_members
      select run_id, cluster, user_id
      from unnest(${`{${assignments.join()}}`}::integer[]) with ordinality as assigned (cluster, place)
      join audience_listens on run_id = ${ref.run} and user_index = place - 1
      order by cluster`);
    await tx.run(sql`analyze audience_members`);
    await tx.run(sql`update audience_runs set trials = ${json(trials)} where id = ${ref.run}`);
  });
}

function bytesOf({ buffer, byteOffset, byteLength }: Float32Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
