import { playerSource } from '../../dist/samples/player.js';

/** The declaration that docs/sources.md shows. */
export const player = { ...playerSource, records: 'payload.events' };

export const withFields = (fields, more = {}) => ({ ...player, ...more, fields: { ...player.fields, ...fields } });

export function event(id, more = {}) {
  return {
    ...{ id, type: 'track_end', ts: '2025-05-06T10:03:20Z', user: { id: 'ada', mail: 'ada@example.com' } },
    ...{ track: { name: 'Kite', artists: [{ name: 'Low Orchard' }, { name: 'Guest' }] }, ms_played: 200_000 },
    ...{ reason: 'done', ip: '203.0.113.9', ...more },
  };
}

export const track = (name, artist = 'Low Orchard', more = {}) => ({
  track: { name, artists: [{ name: artist }], ...more },
});

/** With an event on each line, from line 2. */
export const payload = (...events) =>
  `{"payload": {"events": [\n${events.map((one) => JSON.stringify(one)).join(',\n')}\n]}}\n`;

export const streamed = (ts, title, artist, ms = 180_000) => ({
  ...{ ts, platform: 'ios', ms_played: ms, conn_country: 'SE', ip_addr: '203.0.113.9' },
  ...{ master_metadata_track_name: title, master_metadata_album_artist_name: artist },
  ...{
    master_metadata_album_album_name: title && 'Field Notes',
    episode_name: title ? null : 'Episode 9',
    reason_end: 'trackdone',
  },
});
