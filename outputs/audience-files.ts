import { join } from 'node:path';
import { ctrColumns } from '../reports/notification-ctr.js';
import type { FileStore } from '../storage/files/contract.js';
import { safeFileName } from '../storage/files/file-name.js';
import { readAll } from '../storage/files/file-store.js';
import { sweepScratch, withScratch } from '../storage/files/scratch.js';
import { copyToCsv, spreadsheetSafe } from '../storage/postgres/copy.js';
import type { Transaction } from '../storage/postgres/database.js';
import { columnList, type Sql, sql } from '../storage/sql.js';

const audienceHeader = 'user_id,artist_id\n';

export const audienceFolder = (run: number): string => `audiences/run-${run}`;

/** Writes a run's CSV files. */
export async function writeAudienceFiles(tx: Transaction, store: FileStore, run: number): Promise<void> {
  const owner = `audiences-${run}`;
  await sweepScratch(store, `${owner}.`);
  await withScratch(store, owner, async (scratch) => {
    const written = new Set<string>();
    const write = async (key: string, query: Sql): Promise<void> => {
      await copyToCsv(tx, query, join(scratch, 'file'));
      await store.put(key, join(scratch, 'file'));
      written.add(key);
    };
    const members = (where: Sql): Sql => sql`
        from audience_members join audience_clusters using (run_id, cluster) where run_id = ${run} and ${where}
        order by audience_members.user_id`;

    await write(
      'clusters.csv',
      sql`select ${spreadsheetSafe('user_id')}, cluster, ${spreadsheetSafe('artist_id')} ${members(sql`true`)}`,
    );
    const targets = await tx.rows<{ id: string; clusters: number[] }>(sql`
        select notification_id as id, array_remove(array_agg(cluster), null) as clusters
        from audience_ctr join notifications using (notification_id)
        left join audience_clusters using (run_id, artist_id)
        where run_id = ${run} group by notification_id`);
    for (const { id, clusters } of targets) {
      const query = sql`select ${spreadsheetSafe('user_id', 'artist_id')} ${members(sql`cluster = any (${clusters}) and unplayed & 1 = 0`)}`;
      await write(`notifications/${safeFileName(id)}.csv`, query);
    }
    await write(
      'ctr.csv',
      sql`
          select ${spreadsheetSafe('notification_id')}, ${columnList(Object.keys(ctrColumns).slice(1))}
          from audience_ctr where run_id = ${run} order by targeted desc, clicked desc, audience_ctr.notification_id`,
    );

    // An earlier run's audience must not be sent by mistake. The header tells it from a file that is not ours.
    for (const { key, size } of await store.list('notifications')) {
      if (written.has(key) || size < audienceHeader.length) continue;
      if ((await readAll(store.read(key, 0, audienceHeader.length))).toString() === audienceHeader)
        await store.remove(key);
    }
  });
}
