import type { Field, Shape } from '../../formats/contract.js';

const text = (name: string, more?: Partial<Field>): Field => ({ name, kind: 'text', ...more });
const required = { required: true };

export const plays: Shape = {
  name: 'plays',
  fields: [
    text('user_id', required),
    text('song_id', required),
    text('artist_id'),
    { name: 'timestamp', kind: 'time', required: true },
    { name: 'start_ts', kind: 'time', required: true },
    { name: 'end_ts', kind: 'time', required: true },
    text('geo_cd'),
    text('station_id'),
    { name: 'song_end_type', kind: 'number' },
    { name: 'like', kind: 'flag' },
    { name: 'dislike', kind: 'flag' },
  ],
};

export const stations: Shape = {
  name: 'stations',
  fields: [text('station_id', required), text('geo_cd', { required: true, aliases: ['region'] })],
};

export const songs: Shape = {
  name: 'songs',
  minFields: 2,
  fields: [text('song_id', required), text('artist_id', required), { name: 'royalty', kind: 'number' }],
};

/** Any one field will do. */
export const looseSongs: Shape = { ...songs, fields: songs.fields.map((field) => ({ ...field, required: false })) };

export const periods: Shape = {
  name: 'periods',
  fields: [text('user_id', required), { name: 'from', kind: 'time', required: true }, { name: 'to', kind: 'time' }],
};

export const members: Shape = {
  name: 'members',
  mysqlExport: true,
  fields: [
    text('member_id', required),
    text('email', { personal: true }),
    text('motto'),
    { name: 'joined', kind: 'time' },
    { name: 'active', kind: 'flag' },
  ],
};

export const allShapes = [plays, stations, songs, periods, members];
