import { sql } from '../storage/sql.js';
import { defineLookup, idList } from './lookup.js';

export const notifications = defineLookup({
  folder: 'notifications',
  target: 'notifications',
  shape: {
    name: 'notifications',
    fields: [
      { name: 'notification_id', kind: 'text', id: 'other', required: true },
      { name: 'artist_id', kind: 'text', id: 'entity', required: true },
    ],
  },
  identity: { notification_id: 'text' },
  sent: { artist_id: 'text' },
  values: { artist_ids: 'text' },
  readIdentity(fields) {
    const notification = fields.id('notification_id', 'required');
    return () => [notification()];
  },
  readValues(fields) {
    const artist = fields.id('artist_id', 'required');
    return () => [artist()];
  },
  combine: sql`${idList(sql`artist_id`)} as artist_ids`,
});
