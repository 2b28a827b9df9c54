import { openRejects, type RejectFilter } from '../ledger/reject-filter.js';
import type { Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';

export interface Reject {
  batch: number;
  feed: string;
  file: string;
  line: number;
  reasons: string[];
  detail: string;
  raw: string;
}

export interface RejectGroup {
  key: string | number;
  records: number;
}

export function listRejects(db: Queryable, filter: RejectFilter, limit: number | null, offset = 0): Promise<Reject[]> {
  return db.rows(sql`
    select batch_id as batch, feed, path as file, line, reasons, detail, raw
    from ${openRejects(filter)} rejects
    order by batch_id desc, file_id, position
    limit ${limit} offset ${offset}`);
}

/** A record with several reasons counts under each. */
export function countRejects(
  db: Queryable,
  filter: RejectFilter,
  by: 'reason' | 'file' | 'batch',
): Promise<RejectGroup[]> {
  const key = { reason: sql`unnest(reasons) collate "C"`, file: sql`path`, batch: sql`batch_id` }[by];
  return db.rows(sql`
    select key, count(*) as records from (select ${key} as key from ${openRejects(filter)} rejects) keys
    group by key order by records desc, key`);
}
