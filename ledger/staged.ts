import type { Feed } from '../feeds/feed.js';
import type { ColumnTypes } from '../storage/columns.js';

/** The columns of a cleaned slice. Those of the cleaner come first, in its order. */
export function stagedColumns(feed: Feed): ColumnTypes {
  return {
    ...feed.columns,
    ...(feed.fact && {
      ...feed.details,
      id: 'bigint',
      checksum: 'bigint',
      // What release 0.1.0 made of the same record, where that differs.
      former_id: 'bigint',
      former_checksum: 'bigint',
      day: 'date',
      utc_offset_minutes: 'smallint',
    }),
    file_id: 'integer',
    position: 'bigint',
    line: 'bigint',
    batch_id: 'integer',
    // These are null for most records. `raw` is kept of those that are rejected, or may be for want of a lookup.
    ignored: 'boolean',
    awaits_lookup: 'boolean',
    reasons: 'text',
    detail: 'text',
    raw: 'text',
  };
}
