import type { Field } from '../formats/contract.js';
import { sql } from '../storage/sql.js';
import type { FactFeed } from './feed.js';
import { withSongByDuration } from './find-songs.js';
import { follows, isFollowed } from './follows.js';
import { matchKey } from './song-matching.js';

const storedText = ['song', 'artist', 'location', 'userAgent', 'firstName', 'lastName', 'gender'];
const unstoredText = ['itemInSession', 'auth', 'method', 'status'];
const longestPlaySeconds = 1e9;

export const events: FactFeed = {
  folder: 'log_data',
  fact: 'plays',
  target: 'events',
  shape: {
    name: 'log_data',
    fields: [
      { name: 'page', kind: 'text', required: true },
      { name: 'ts', kind: 'time', required: true },
      { name: 'length', kind: 'number' },
      { name: 'userId', kind: 'text', id: 'entity' },
      { name: 'level', kind: 'text' },
      { name: 'sessionId', kind: 'text', id: 'other' },
      ...[...storedText, ...unstoredText].map((name): Field => ({ name, kind: 'text' })),
    ],
  },
  columns: {
    start_ms: 'bigint',
    end_ms: 'bigint',
    subscribed: 'boolean',
    user_id: 'text',
    session_id: 'text',
    match_key: 'text',
    title: 'text',
    artist_name: 'text',
    location: 'text',
    user_agent: 'text',
    first_name: 'text',
    last_name: 'text',
    gender: 'text',
  },
  identityOnly: unstoredText.map(() => 'text'),

  cleaner(fields) {
    const page = fields.text('page');
    const ts = fields.time('ts', 'required');
    const length = fields.number('length', 0, longestPlaySeconds);
    const level = fields.text('level');
    const user = fields.id('userId', 'required');
    const session = fields.id('sessionId');
    const texts = [...storedText, ...unstoredText].map((name) => fields.text(name));
    return () => {
      if (page()?.toLowerCase() !== 'nextsong') return undefined;
      const start = ts();
      const seconds = length();
      const end = start === null || seconds === null ? null : start + Math.round(seconds * 1000);
      const [title = null, artist = null, ...rest] = texts.map((read) => read());
      const paid = level()?.toLowerCase() === 'paid';
      return [start, end, paid, user(), session(), matchKey(title, artist), title, artist, ...rest];
    };
  },

  enrich: (context) => sql`
    select r.*, ${isFollowed(sql`r.artist_id`, sql`followed.artists`)} as follower
    from ${withSongByDuration(context)} r ${context.join(follows, 'followed')}`,
};
