import { defineLookup } from './lookup.js';

export const stations = defineLookup({
  folder: 'lookups/stn-geocd',
  target: 'stations',
  shape: {
    name: 'stn-geocd',
    fields: [
      { name: 'station_id', kind: 'text', id: 'entity', required: true },
      { name: 'geo_cd', kind: 'text', id: 'country', required: true },
    ],
  },
  dated: true,
  playsBy: 'station_id',
  identity: { station_id: 'text' },
  values: { geo_cd: 'text' },
  readIdentity(fields) {
    const station = fields.id('station_id', 'required');
    return () => [station()];
  },
  readValues(fields) {
    const geo = fields.id('geo_cd', 'required');
    return () => [geo()];
  },
});
