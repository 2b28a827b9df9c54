import { viewColumns } from './facts.js';
import type { FactFeed } from './feed.js';

const unstoredText = [
  'version',
  'track',
  'artist',
  'geoip_city',
  'transaction_id',
  'video_id',
  'build_number',
  'next_dt',
];

export const views: FactFeed = {
  folder: 'views',
  fact: 'views',
  target: 'views',
  shape: {
    name: 'views',
    mysqlExport: true,
    fields: [
      { name: 'version', kind: 'text' },
      { name: 'dtimestamp', kind: 'time', required: true },
      { name: 'product_type', kind: 'text' },
      { name: 'abstract_id', kind: 'text', id: 'other' },
      { name: 'artist_id', kind: 'text', id: 'entity' },
      { name: 'track', kind: 'text' },
      { name: 'artist', kind: 'text' },
      { name: 'longitude', kind: 'number', personal: true },
      { name: 'latitude', kind: 'number', personal: true },
      { name: 'geoip_city', kind: 'text' },
      { name: 'country_code', kind: 'text', id: 'country' },
      { name: 'transaction_id', kind: 'text', id: 'other' },
      { name: 'usertoken', kind: 'text', personal: true },
      { name: 'guid', kind: 'text', id: 'entity' },
      { name: 'api_application_id', kind: 'text', id: 'other' },
      { name: 'video_id', kind: 'text', id: 'other' },
      { name: 'user_id', kind: 'text', id: 'entity' },
      { name: 'build_number', kind: 'text', id: 'other' },
      { name: 'next_dt', kind: 'text' },
    ],
  },
  columns: viewColumns,
  // Personal fields are left out even here, so that a pulled row, which lacks them, equals the same row exported.
  identityOnly: unstoredText.map(() => 'text'),
  cleaner(fields) {
    const ids = ['country_code', 'api_application_id', 'product_type', 'abstract_id', 'artist_id', 'guid', 'user_id'];
    const readers = [
      fields.time('dtimestamp', 'required'),
      ...ids.map((name) => fields.id(name)),
      ...unstoredText.map((name) => fields.text(name)),
    ];
    return () => readers.map((read) => read());
  },
};
