import type { FactFeed } from './feed.js';

// No id holds a control character, so this one can join them.
const segmentSeparator = '\x1f';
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
  time: 'viewed_ms',
  shape: {
    name: 'views',
    mysqlExport: true,
    fields: [
      { name: 'version', kind: 'text' },
      { name: 'dtimestamp', kind: 'time', required: true },
      { name: 'product_type', kind: 'text' },
      { name: 'abstract_id', kind: 'text' },
      { name: 'artist_id', kind: 'text' },
      { name: 'track', kind: 'text' },
      { name: 'artist', kind: 'text' },
      { name: 'longitude', kind: 'number', personal: true },
      { name: 'latitude', kind: 'number', personal: true },
      { name: 'geoip_city', kind: 'text' },
      { name: 'country_code', kind: 'text' },
      { name: 'transaction_id', kind: 'text' },
      { name: 'usertoken', kind: 'text', personal: true },
      { name: 'guid', kind: 'text' },
      { name: 'api_application_id', kind: 'text' },
      { name: 'video_id', kind: 'text' },
      { name: 'user_id', kind: 'text' },
      { name: 'build_number', kind: 'text' },
      { name: 'next_dt', kind: 'text' },
    ],
  },
  // A segment is a country, an application and a product in one value: rollups group by the three together.
  columns: {
    viewed_ms: 'bigint',
    segment: 'text',
    abstract_id: 'text',
    artist_id: 'text',
    guid: 'text',
    user_id: 'text',
  },
  // Personal fields are left out even here, so that a pulled row, which lacks them, equals the same row exported.
  identityOnly: unstoredText.map(() => 'text'),
  cleaner(fields) {
    const viewed = fields.time('dtimestamp', 'required');
    const country = fields.id('country_code');
    const application = fields.id('api_application_id');
    const product = fields.id('product_type');
    const others = [
      ...['abstract_id', 'artist_id', 'guid', 'user_id'].map((name) => fields.id(name)),
      ...unstoredText.map((name) => fields.text(name)),
    ];
    return () => {
      const cells = [viewed(), [country(), application(), product()].join(segmentSeparator)];
      for (const read of others) cells.push(read());
      return cells;
    };
  },
};
