import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';

const published = {
  'top-stations': 'top_10_stations',
  'user-behaviour': 'users_behaviour',
  'connected-artists': 'connected_artists',
  'royalty-songs': 'top_10_royalty_songs',
  'unsubscribed-users': 'top_10_unsubscribed_users',
};

/** Compares the five reports with those that the course's Hive job published, which have no revenue and no order. */
export function expectPublishedFigures(reports, course) {
  for (const [name, file] of Object.entries(published)) {
    const lines = readFileSync(join(course, 'published-hive', `${file}.csv`), 'utf8')
      .trim()
      .split('\n');
    expect(reports[name].map(({ revenue, ...row }) => Object.values(row).join()).sort(), name).toEqual(lines.sort());
  }
}
