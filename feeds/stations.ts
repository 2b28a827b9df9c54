import { sql } from '../storage/sql.js';
import type { LookupFeed, LookupMap } from './feed.js';
import { replaceKeys } from './replace-keys.js';

export const stations: LookupFeed = {
  folder: 'lookups/stn-geocd',
  target: 'stations',
  shape: {
    name: 'stn-geocd',
    fields: [
      { name: 'station_id', kind: 'text', required: true },
      { name: 'geo_cd', kind: 'text', required: true },
    ],
  },
  columns: { station_id: 'text', geo_cd: 'text' },
  cleaner(fields) {
    const station = fields.id('station_id', 'required');
    const geo = fields.id('geo_cd', 'required');
    return () => [station(), geo()];
  },
  apply: (tx, rows, batch) =>
    replaceKeys(tx, {
      table: 'stations',
      key: ['station_id'],
      batch,
      fresh: sql`
        select distinct on (station_id) station_id, geo_cd from ${rows} r
        order by station_id, file_id desc, position desc`,
    }),
};

export const geoByStation: LookupMap = { table: 'stations', key: 'station_id', values: [sql`geo_cd`] };
