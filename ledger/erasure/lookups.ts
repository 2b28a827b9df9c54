import type { LookupFeed } from '../../feeds/feed.js';
import { lookups } from '../../feeds/targets.js';
import { unionAs } from '../../storage/duckdb/statement.js';
import { type Sql, sql } from '../../storage/sql.js';
import { versionColumns } from '../lookups/versions.js';
import type { Part } from '../parts/list.js';
import type { Store } from '../store.js';
import { aliasPrefix } from './erased.js';

export const listenerLookups: readonly LookupFeed[] = lookups.filter(({ key }) => key === 'user_id');

/**
 * The lookups that figures are worked out from long after a play is stored, so that their rows must follow the new id:
 * whether a viewer counts as active, and whether plays earn. With each, the columns that are emptied.
 */
export const outlivingErasure: Readonly<Record<string, readonly string[]>> = {
  profiles: [],
  excluded_listeners: ['reason'],
};

/** Adds to the table of what was sent, for files that are read again, the rows under new ids, which they no longer have. */
export async function addAliasRows(
  store: Store,
  lookup: LookupFeed,
  sent: Sql,
  replaced: readonly Part[],
): Promise<void> {
  if (!(lookup.target in outlivingErasure)) return;
  const columns = versionColumns(lookup);
  for (const part of await store.partFiles.readable(replaced)) {
    const rows = sql`
      from ${store.rowsOf([part], columns)} anti join ${sent} using (user_id, batch_id) where starts_with(user_id, ${aliasPrefix})`;
    await store.duck.run(sql`insert into ${sent} by name from ${unionAs(columns, [rows])}`);
  }
}
