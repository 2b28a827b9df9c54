import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { releaseCli } from '../upgrade/release.js';
import { checkPath } from './check.js';

const folder = mkdtempSync(join(tmpdir(), 'spinmill-released-'));
afterAll(() => rmSync(folder, { recursive: true }));

const textOf = (units: string[], maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength });
const rowsOf = (...cells: fc.Arbitrary<string>[]) => fc.array(fc.tuple(...cells), { minLength: 1, maxLength: 6 });
const numbered = (prefix: string) => fc.nat(999).map((number) => `${prefix}${number}`);
const quoted = (cell: string) => `"${cell.replaceAll('"', '""')}"`;
const csv = (
  rows: string[][],
  separator = ',',
  quote = (cell: string) => (/[",;\t|\n]/.test(cell) ? quoted(cell) : cell),
) => rows.map((row) => `${row.map(quote).join(separator)}\n`).join('');

const songNames = ['song_id', 'title', 'artist_id', 'artist_name'];
const title = textOf(['a', 'é', ' ', '\\', '\\', '"', '"', "'", ',', '\n', 'NA', 'n', '1e+05'], 6).map(
  (text) => `T${text}`,
);
const songs = rowsOf(numbered('S'), title, numbered('A'), fc.oneof(title, fc.constantFrom('NA', 'NULL', '1e+05')));
const separator = fc.constantFrom(',', ';', '|');
const trickyIds = ['NA', 'None', 'null', '#N/A', '101.0', '1.5E+15', '1.0E7', 'it', '[A1]'];
const nearIds = ['NAS', 'Na', 'none', '1.5', '1.01', '10.0.0', '1e5', '12E345', '007', '100', 'a.0', '-1', "d'Or"];
const instant = fc.noBias(fc.integer({ min: Date.UTC(1990, 0, 1), max: Date.UTC(2099, 11, 30) }));
const timeForms = [
  (ms: number) => `${ms}`,
  (ms: number) => `${Math.floor(ms / 1000)}`,
  (ms: number) => `${ms / 1000}`,
  (ms: number) => new Date(ms).toISOString(),
  (ms: number) => new Date(ms).toUTCString(),
  (ms: number) => new Date(ms).toISOString().slice(0, 19).replace('T', ' '),
  (ms: number) => new Date(ms).toISOString().slice(0, 19).replace(/\D/g, ''),
  (ms: number) => new Date(ms).toISOString().slice(0, 10).replace(/\D/g, ''),
];
const time = fc.tuple(instant, fc.constantFrom(...timeForms)).map(([ms, write]) => write(ms));
const streams = rowsOf(numbered('U'), time, numbered('S'), fc.constant(''));
const extra = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constant([{ user_id: 'x', song_id: 'y' }]),
  fc.constant({ 0: 'a' }),
);
const jsonRecords = fc
  .tuple(streams, extra)
  .map(([rows, more]) =>
    rows.map(([user_id, timestamp, song_id]) => ({ more, user_id, timestamp, song_id, 'by.user_id': 'z' })),
  );
const word = fc.constantFrom('kexp', 'Radio', 'jazzfm', 'BBC', 'V1', 'ST1', '12');
const plays = rowsOf(
  numbered(''),
  instant.map((ms) => `${Math.floor(ms / 1000)}`),
).map((rows) =>
  rows.map(([user, at]) => [user, 'S1', 'A1', at, at, `${Number(at) + 200}`, 'NA', 'ST1', '0', '1', '0']),
);

const guesses: [string, string, fc.Arbitrary<string>, object?][] = [
  [
    "Spark's backslashes",
    'song_data',
    fc.tuple(songs, separator).map(([rows, mark]) => csv([songNames, ...rows], mark)),
  ],
  ["MySQL's backslashes", 'song_data', songs.map((rows) => csv([songNames, ...rows], '\t').replaceAll('NULL', ''))],
  ["MySQL's nulls", 'song_data', songs.map((rows) => csv([songNames, ...rows], '\t').replaceAll('\n', '\r\n'))],
  [
    "R's blanks and numbers",
    'song_data',
    songs.map((rows) => csv([['', ...songNames], ...rows.map((row) => ['1', ...row])], ',', quoted)),
  ],
  [
    'single quotes',
    'stn-geocd',
    rowsOf(fc.constantFrom("'til", "d'Or", "ST1'", "'ST2'"), fc.constant('US')).map((rows) => csv(rows)),
  ],
  [
    'headers of unknown names',
    'stn-geocd',
    rowsOf(word, fc.constantFrom('US', 'ID', 'NO', 'E', 'NA')).map((rows) => csv(rows)),
  ],
  [
    'floats, rounding and words in ids',
    'song-artist',
    rowsOf(numbered('S'), fc.constantFrom(...nearIds)).map((rows) => csv(rows)),
  ],
  [
    'lists of ids',
    'user-artist',
    rowsOf(numbered('U'), textOf(['A1', '&', ' ', ',', '|'], 5)).map((rows) => csv([['user_id', 'artists'], ...rows])),
  ],
  [
    'nothing, under input.literalIds',
    'stn-geocd',
    rowsOf(fc.constantFrom(...trickyIds), fc.constantFrom(...trickyIds)).map((rows) =>
      csv([['station_id', 'geo_cd'], ...rows]),
    ),
    { input: { literalIds: true } },
  ],
  [
    'bare numbers and more forms of time',
    'streams',
    streams.map((rows) => csv(rows)),
    { timezone: 'America/New_York' },
  ],
  ['milliseconds and repeated hours', 'mob', plays.map((rows) => csv(rows)), { timezone: 'America/New_York' }],
  [
    'wrappers, columns and table prefixes',
    'streams',
    jsonRecords.map((all) => all.map((one) => JSON.stringify(one)).join('\n')),
  ],
  ['pages', 'streams', fc.tuple(jsonRecords, fc.nat(2)).map(([all, indent]) => JSON.stringify(all, null, indent))],
  [
    "MySQL's XML",
    'streams',
    streams.map((rows) => {
      const record = ([user, at, song]: string[]) =>
        `<row><field name="note">x</field><user_id>${user}</user_id><timestamp>${at}</timestamp><song_id name="user_id">${song}</song_id></row>`;
      return `<rows>${rows.map(record).join('\n')}</rows>`;
    }),
  ],
];

test.for(guesses)(
  'guessing at %s leaves clean files as release 0.1.0 read them',
  async ([, feed, files, settings = {}], { skip }) => {
    const cli = (await releaseCli()) ?? skip('This clone lacks the released commit');
    const [{ defaultSettings }, { checkFile }, { feedNamed }] = await Promise.all(
      ['settings/settings', 'operations/check-file', 'feeds/index'].map(
        (name) => import(join(cli, `../../${name}.js`)),
      ),
    );
    const path = join(folder, 'file');
    const essence = ({ records, problems, read }) => ({ records, problems, read });
    const property = fc.asyncProperty(files, async (file) => {
      writeFileSync(path, file);
      const releasedSettings = { ...defaultSettings, ...settings, input: defaultSettings.input };
      const released = await checkFile(path, feedNamed(feed), releasedSettings, 99);
      expect(released.valid).toBeGreaterThan(0);
      expect(await checkPath(path, feed, settings)).toMatchObject(essence(released));
    });
    await fc.assert(property, { seed: 20160510, numRuns: 60 });
  },
);
