import { sql } from '../storage/sql.js';
import { asStaged } from './as-staged.js';
import type { FactFeed } from './feed.js';
import { followsArtist, joinFollows } from './follows.js';
import { joinPeriods, startsInPeriod } from './subscriptions.js';

export const streams: FactFeed = {
  folder: 'streams',
  fact: 'plays',
  target: 'streams',
  time: 'start_ms',
  shape: {
    name: 'streams',
    fields: [
      { name: 'user_id', kind: 'text', required: true },
      { name: 'timestamp', kind: 'time', required: true },
      { name: 'song_id', kind: 'text', required: true },
      { name: 'date', kind: 'time' },
    ],
  },
  columns: { start_ms: 'bigint', user_id: 'text', song_id: 'text' },
  identityOnly: ['bigint'],
  cleaner(fields) {
    const start = fields.time('timestamp', 'required');
    const user = fields.id('user_id', 'required');
    const song = fields.id('song_id', 'required');
    const date = fields.time('date');
    return () => [start(), user(), song(), date()];
  },
  // A song that no lookup knows is still listening, so the play is kept without an artist.
  enrich: ({ ownUsers }) => ({
    columns: {
      ...asStaged('start_ms', 'utc_offset_minutes', 'user_id', 'song_id'),
      artist_id: sql`songs.lead_artist_id`,
      subscribed: startsInPeriod,
      follower: followsArtist(sql`songs.lead_artist_id`),
    },
    joins: sql`left join song_artists songs on songs.song_id = r.song_id ${joinPeriods(ownUsers)} ${joinFollows(ownUsers)}`,
  }),
};
