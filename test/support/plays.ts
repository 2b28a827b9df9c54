export const playFields = [
  'user_id',
  'song_id',
  'artist_id',
  'timestamp',
  'start_ts',
  'end_ts',
  'geo_cd',
  'station_id',
  'song_end_type',
  'like',
  'dislike',
];

export const noon = Date.parse('2024-05-14T12:00:00Z') / 1000;

/** A valid play of 200 seconds, as text fields. */
export function play(changes = {}) {
  const start = changes.start_ts ?? noon;
  const usual = {
    user_id: 'U1',
    song_id: 'S1',
    artist_id: 'A1',
    timestamp: start,
    start_ts: start,
    end_ts: Number(start) + 200,
  };
  const record = { ...usual, geo_cd: 'A', station_id: 'ST1', song_end_type: 0, like: 1, dislike: 0, ...changes };
  return Object.fromEntries(playFields.map((name) => [name, String(record[name])]));
}

export const manyPlays = (count, from = 0) =>
  Array.from({ length: count }, (_, index) =>
    play({ user_id: `U${index % 7}`, song_id: `S${index % 5}`, start_ts: noon + from + index }),
  );

export const mobCsv = (records) =>
  records.map((record) => (record.malformed ? 'U1,S1,cut' : playFields.map((name) => record[name]).join(',')));

export function webXml(records) {
  const isTime = (name, text) => /timestamp|_ts/.test(name) && /^[1-9]\d+$/.test(text);
  const wallClock = (text) => new Date(text * 1000).toISOString().slice(0, 19).replace('T', ' ');
  const element = (name, text) => `<${name}>${isTime(name, text) ? wallClock(text) : text}</${name}>`;
  const body = (record) =>
    record.malformed ? '<user_id>U1</song_id>' : playFields.map((name) => element(name, record[name])).join('');
  return ['<records>', ...records.map((record) => `<record>${body(record)}</record>`), '</records>'];
}
