import { type Fact, recordId } from '../feeds/facts.js';
import type { Store } from '../ledger/store.js';
import { periodOfBatch } from '../reports/period.js';
import type { BatchSettings } from '../settings/settings.js';
import { spreadsheetSafe } from '../storage/postgres/copy.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import type { Output } from './output.js';

/** As Postgres prints them. */
function flags(...names: string[]): Sql {
  return joinSql(
    names.map(
      (name) => sql`case ${identifier(name)} when true then 't' when false then 'f' end as ${identifier(name)}`,
    ),
  );
}

const exportedColumns: Record<Fact, Sql> = {
  plays: sql`
    ${recordId} as songplay_id, day, start_ms, end_ms, logged_ms, utc_offset_minutes, song_end_type,
    ${flags('liked', 'disliked', 'subscribed', 'follower')}, royalty,
    ${spreadsheetSafe('user_id', 'song_id', 'artist_id', 'station_id', 'geo_cd', 'session_id', 'location', 'user_agent')}`,
  views: sql`
    ${recordId} as view_id, day, viewed_ms,
    ${spreadsheetSafe('country', 'application', 'product', 'abstract_id', 'artist_id', 'guid', 'user_id')}`,
  clicks: sql`${recordId} as click_id, day, clicked_ms, ${spreadsheetSafe('notification_id', 'user_id')}`,
};

export const acceptedKey = (batch: number, fact: string): string => `accepted/batch-${batch}-${fact}.csv`;
export const rejectedKey = (batch: number): string => `rejected/batch-${batch}.csv`;

/** A query for the batches whose accepted records are still to be kept as CSV. */
export function recentBatches({ retention }: BatchSettings): Sql {
  return sql`select id from batches where extract(epoch from now() - published_at) / 86400 < ${retention.exportDays}::float`;
}

export async function exportAccepted(
  store: Store,
  exports: Output,
  settings: BatchSettings,
  fact: Fact,
  batch: number,
): Promise<void> {
  const kept =
    settings.retention.exportDays > 0 ? await store.tx.rows(sql`${recentBatches(settings)} and id = ${batch}`) : [];
  if (kept.length === 0) return exports.remove(acceptedKey(batch, fact));
  const records = sql`select ${exportedColumns[fact]} from ${periodOfBatch(store, batch).records(fact)}`;
  await exports.putRows(acceptedKey(batch, fact), (path) =>
    store.duck.run(sql`copy (${records}) to ${path} (format csv, header)`),
  );
}

export function exportRejected(exports: Output, batch: number): Promise<void> {
  return exports.putCsv(
    rejectedKey(batch),
    sql`
      select ${spreadsheetSafe('file')}, line, array_to_string(reasons, ' ') as reasons, ${spreadsheetSafe('detail', 'raw')}, replayed_by
      from (
        select rejects.*, path as file from listed_rejects rejects join files on files.id = file_id where rejects.batch_id = ${batch}
      ) rejects
      order by file_id, position`,
  );
}
