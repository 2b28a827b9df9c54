import type { FactFeed } from '../../feeds/feed.js';
import type { ColumnType } from '../../storage/binary-rows.js';
import type { WorkFile } from '../../storage/files/work-file.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

/**
 * A cleaned slice of facts, in the archive's work folder. Facts skip Postgres until they are enriched: it spends more
 * on taking a row in and giving it back than the rest of the batch spends on that row.
 */
export interface StagedSlice {
  slice: number;
  records: number;
  /** Binary rows of `stagedFileColumns`. */
  rows: WorkFile;
  /** `keyWords` 32-bit words for each record, which is all that finding duplicates reads. */
  keys: WorkFile;
}

/** id (2), checksum (2), position (2), file, owner, day. */
export const keyWords = 9;

export function stagedFileColumns(feed: FactFeed): Record<string, ColumnType> {
  return {
    ...feed.columns,
    id: 'bigint',
    checksum: 'bigint',
    position: 'bigint',
    file_id: 'integer',
    batch_id: 'integer',
    day: 'date',
    ...(feed.fact === 'plays' && { utc_offset_minutes: 'smallint' }),
  };
}

export async function stagedSlices(db: Queryable, batch: number, target: string): Promise<StagedSlice[]> {
  const steps = await db.rows<{ result: StagedSlice }>(sql`
    select result from steps where batch_id = ${batch} and name like 'clean %' and result ->> 'target' = ${target}
    order by (result ->> 'slice')::integer`);
  return steps.map(({ result }) => result);
}
