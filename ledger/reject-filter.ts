import { joinSql, type Sql, sql } from '../storage/sql.js';

export interface RejectFilter {
  batch?: number | undefined;
  reason?: string | undefined;
  /** A path in the inbox, or its end. */
  file?: string | undefined;
}

/** Rejects that no replay has accepted, with their files. */
export function openRejects({ batch, reason, file }: RejectFilter): Sql {
  const conditions = [sql`replayed_by is null`];
  if (batch !== undefined) conditions.push(sql`rejects.batch_id = ${batch}`);
  if (reason !== undefined) conditions.push(sql`${reason} = any (reasons)`);
  if (file !== undefined) conditions.push(sql`right('/' || path, length(${file}) + 1) = '/' || ${file}`);
  return sql`(
    select rejects.*, path, feed, is_lookup, archive_expired
    from listed_rejects rejects join files on files.id = file_id
    where ${joinSql(conditions, ' and ')})`;
}
