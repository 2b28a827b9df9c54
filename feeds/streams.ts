import { sql } from '../storage/sql.js';
import type { FactFeed } from './feed.js';
import { follows, isFollowed } from './follows.js';
import { songArtists } from './song-artists.js';
import { subscriptions } from './subscriptions.js';

export const streams: FactFeed = {
  folder: 'streams',
  fact: 'plays',
  target: 'streams',
  shape: {
    name: 'streams',
    fields: [
      { name: 'user_id', kind: 'text', id: 'entity', required: true },
      { name: 'timestamp', kind: 'time', required: true },
      { name: 'song_id', kind: 'text', id: 'entity', required: true },
      // It only repeats the timestamp's day, so however a spreadsheet rewrote it, it costs no play.
      { name: 'date', kind: 'text', unused: true },
    ],
  },
  columns: { start_ms: 'bigint', user_id: 'text', song_id: 'text' },

  cleaner(fields) {
    const start = fields.time('timestamp', 'required');
    const user = fields.id('user_id', 'required');
    const song = fields.id('song_id', 'required');

    return () => [start(), user(), song()];
  },

  // A song that no lookup knows is still listening, so the play is kept without an artist.
  enrich: ({ records, join }) => sql`
    select
      r.*, song.lead_artist_id as artist_id, period.user_id is not null as subscribed,
      ${isFollowed(sql`song.lead_artist_id`, sql`followed.artists`)} as follower
    from ${records} r ${join(songArtists, 'song')} ${join(subscriptions, 'period')} ${join(follows, 'followed')}`,
};
