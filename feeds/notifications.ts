import { sql } from '../storage/sql.js';
import type { LookupFeed } from './feed.js';
import { replaceKeys } from './replace-keys.js';

export const notifications: LookupFeed = {
  folder: 'notifications',
  target: 'notifications',
  seenByReaders: true,
  shape: {
    name: 'notifications',
    fields: [
      { name: 'notification_id', kind: 'text', required: true },
      { name: 'artist_id', kind: 'text', required: true },
    ],
  },
  columns: { notification_id: 'text', artist_id: 'text' },
  cleaner(fields) {
    const notification = fields.id('notification_id', 'required');
    const artist = fields.id('artist_id', 'required');
    return () => [notification(), artist()];
  },
  apply: (tx, rows, batch) =>
    replaceKeys(tx, {
      table: 'notifications',
      key: ['notification_id'],
      batch,
      fresh: sql`select distinct notification_id, artist_id from ${rows} r`,
    }),
};
