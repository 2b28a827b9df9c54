import type { FactFeed } from './feed.js';

export const clicks: FactFeed = {
  folder: 'notification_clicks',
  fact: 'clicks',
  target: 'clicks',
  shape: {
    name: 'notification_clicks',
    fields: [
      { name: 'notification_id', kind: 'text', id: 'other', required: true },
      { name: 'user_id', kind: 'text', id: 'entity', required: true },
      { name: 'date', kind: 'time', required: true },
    ],
  },
  columns: { clicked_ms: 'bigint', notification_id: 'text', user_id: 'text' },
  cleaner(fields) {
    const date = fields.time('date', 'required');
    const notification = fields.id('notification_id', 'required');
    const user = fields.id('user_id', 'required');
    return () => [date(), notification(), user()];
  },
};
