import type { FactFeed } from './feed.js';
import { followsByUser, isFollowed } from './follows.js';
import { leadBySong } from './song-artists.js';
import { hasPeriod, periodsByUser } from './subscriptions.js';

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
      // It only repeats the timestamp's day, so however a spreadsheet rewrote it, it costs no play.
      { name: 'date', kind: 'text' },
    ],
  },
  columns: { start_ms: 'bigint', user_id: 'text', song_id: 'text' },

  cleaner(fields) {
    const start = fields.time('timestamp', 'required');
    const user = fields.id('user_id', 'required');
    const song = fields.id('song_id', 'required');

    return () => [start(), user(), song()];
  },
  added: { artist_id: 'text', subscribed: 'boolean', follower: 'boolean' },
  async enricher({ record, fetch }) {
    const leads = await fetch(leadBySong);
    const periods = await fetch(periodsByUser);
    const follows = await fetch(followsByUser);
    const at = record.indexesOf('user_id', 'song_id', 'start_ms', 'artist_id', 'subscribed', 'follower');
    return () => {
      // A song that no lookup knows is still listening, so the play is kept without an artist.
      const artist = leads.valueFor(record.raw(at.song_id));
      const user = record.raw(at.user_id);
      const start = record.number(at.start_ms);
      record.set(at.artist_id, artist);
      record.set(at.subscribed, hasPeriod(periods, user, start, start));
      record.set(at.follower, isFollowed(follows.valueFor(user), artist));
    };
  },
};
