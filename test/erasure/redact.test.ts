import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { events } from '../../dist/feeds/events.js';
import { mob } from '../../dist/feeds/mob-and-web.js';
import { subscriptions } from '../../dist/feeds/subscriptions.js';
import { bufferSource } from '../../dist/formats/byte-sources.js';
import { defaultLimits } from '../../dist/formats/contract.js';
import { readPiece } from '../../dist/formats/read.js';
import { plainFileOf } from '../../dist/ledger/archive/archived-files.js';
import { redactRecords } from '../../dist/ledger/archive/redact.js';
import { searchUnread, withoutLines } from '../../dist/ledger/archive/refused.js';
import { Erased } from '../../dist/ledger/erasure/erased.js';
import { duckFile, tarArchive, zstdCsv } from '../formats/packed-files.js';
import { csv, jsonLines, samplePlays, savedForms, xml } from '../formats/saved-forms.js';
import { sheetRows, workbookFile } from '../formats/workbook-file.js';
import { zipArchive } from '../formats/zip-archive.js';
import { newFolder } from '../support/files.js';
import { playFields } from '../support/plays.js';
import { seeded } from '../support/random.js';

const options = { timezone: 'UTC', limits: defaultLimits };
const folder = newFolder('redact');
const [copy, path] = [join(folder, 'copy'), join(folder, 'redacted')];

function erasedOf(ids, until = null) {
  const blank = new Erased({ key: 'key', entries: [] });
  return new Erased({ key: 'key', entries: ids.map((subject) => blank.entryOf({ kind: 'listener', subject }, until)) });
}

const opened = (bytes, feed, redaction = null) =>
  plainFileOf({ feed, options, redaction, refused: false, sliceBytes: 1024 }, bufferSource(Buffer.from(bytes)), copy);

async function recordsOf({ source, parts, feed }) {
  const records = [];
  const visitor = {
    record: (values, line, position) => records.push({ values: [...values], line, position }),
    malformed: (_cause, line, position) => records.push({ values: [], line, position }),
  };
  for (const { layout, pieces } of parts) {
    for (const piece of pieces) for await (const _ of readPiece(source, layout, piece, feed.shape, options, visitor));
  }
  return records;
}

async function redact(bytes, erased, feed = mob, earlier = null) {
  const plain = await opened(bytes, feed, earlier);
  const before = await recordsOf(plain);
  const redacted = await redactRecords(plain, erased, path);
  if (!redacted) return { before };
  const [text, redaction] = [readFileSync(path), JSON.parse(JSON.stringify(redacted.redaction))];
  return { ...redacted, before, text, redaction, after: await recordsOf(await opened(text, feed, redaction)) };
}

const rows = samplePlays(40).map((row, at) => {
  if ([0, 7, 8, 19, 20, 39].includes(at))
    return ['GONE7', row[1], row[2], row[3], row[4], row[5], 'Hideout', ...row.slice(7)];
  return at === 3 ? ['GONE', ...row.slice(1)] : at === 4 ? ['GONE70', 'GONE7', ...row.slice(2)] : row;
});

async function containers() {
  const literal = (row) => `(${row.map((cell) => `'${cell}'`)})`;
  const query = `from (values ${rows.map(literal)}) plays (${playFields.map((name) => `"${name}"`)})`;
  const escaped = rows.map((row) => row.map((cell) => cell.replaceAll('&', '&amp;').replaceAll('<', '&lt;')));
  const wide = Buffer.from(`\ufeff${csv(rows.slice(20))}`, 'utf16le');
  return Object.entries({
    Parquet: await duckFile(query),
    zstd: await duckFile(query, zstdCsv),
    xlsx: workbookFile({ plays: sheetRows(playFields, ...escaped) }),
    'tar of gzip and UTF-16': gzipSync(
      await tarArchive({ 'GONE7.xml.gz': gzipSync(xml(rows.slice(0, 20))), 'b.csv': wide, _notes: 'Hideout' }),
    ),
  }).map(([name, bytes]) => ({ name, bytes }));
}

test("in every form of file, a listener's records go and every other keeps its values, position and line", async () => {
  for (const { name, bytes } of [...savedForms(rows), ...(await containers())]) {
    const { before, after, text, redaction } = await redact(bytes, erasedOf(['GONE7']));
    expect(after, name).toEqual(before.filter(({ values }) => values[0] !== 'GONE7'));
    expect(redaction.records, name).toBe(6);
    expect(text.toString('latin1').replaceAll('\0', ''), name).not.toContain('Hideout');

    const again = await redact(text, erasedOf(['GONE']), mob, redaction);
    expect(again.after, name).toEqual(after.filter(({ values }) => values[0] !== 'GONE'));
    expect((await redact(bytes, erasedOf(['GON', 'S1']))).text, name).toBeUndefined();
  }
});

test('a damaged neighbour swallows no record once what followed it is blank', async () => {
  const sound = samplePlays(60);
  const array = (own) => `[${jsonLines(own).trim().split('\n').join(',')}]`;
  let redacted = 0;
  for (let seed = 1; seed <= 240; seed++) {
    const random = seeded(seed);
    const own = sound.map((row) => (random.chance(0.4) ? ['GONE7', ...row.slice(1)] : row));
    let text = [csv, xml, jsonLines, array][seed % 4](own);
    for (let harm = 0; harm < 5; harm++) {
      const at = 700 + random.below(text.length - 700);
      text =
        text.slice(0, at) + random.pick(['"', '', '<', '{', '\n', '<!--', '}']) + text.slice(at + random.below(30));
    }
    const bytes = seed % 3 === 0 ? gzipSync(text).subarray(0, -40) : text;
    if (!(await opened(bytes, mob))) continue;
    const { before, after, positions, text: blanked } = await redact(bytes, erasedOf(['GONE7']));
    expect(after, `seed ${seed}`).toEqual(before.filter(({ position }) => !positions.includes(position)));
    const wrongly = before.filter(
      ({ values: [user], position }) => positions.includes(position) && user && !user.includes('GONE7'),
    );
    expect(wrongly, `seed ${seed}`).toEqual([]);
    expect(blanked.toString(), `seed ${seed}`).not.toMatch(/(^|"user_id":"|<user_id>)GONE7(,|"|<\/user_id)/m);
    redacted++;
  }
  expect(redacted).toBeGreaterThan(200);
});

test('the order of dates is kept though only their record settled it', async () => {
  const lines = ['GONE7,25/05/2024,26/05/2024', 'U1,01/02/2024,03/02/2024'];
  const { redaction } = await redact(lines.join('\n'), erasedOf(['GONE7']), subscriptions);
  expect(redaction.parts[0].layout.dateOrder).toBe('day-first');
});

test('records that are ignored or escaped go too, and those after the erasure stay', async () => {
  const event = (page, ts, userId = '"G\\u00f67"') => `{"page":"${page}","ts":${ts},"userId":${userId}}`;
  const lines = [
    event('Home', 1.7e12),
    event('NextSong', 1.7e12),
    event('NextSong', 1.8e12),
    event('NextSong', 1.7e12, 8),
  ];
  const { after } = await redact(lines.join('\n'), erasedOf(['Gö7'], 1.75e12), events);
  expect(after.map(({ line }) => line)).toEqual([3, 4]);
});

describe('a file with no known layout', () => {
  const erased = erasedOf(['auth0|7', 'GONE7']);
  const search = (bytes) => searchUnread(bufferSource(Buffer.from(bytes)), erased, copy, defaultLimits);

  test('is searched in every member and encoding, for whole ids', async () => {
    const packed = async (text) => [
      text,
      Buffer.from(`\ufeff${text}`, 'utf16le'),
      zipArchive({ '.hidden': gzipSync(text) }),
      await tarArchive({ a: gzipSync(text) }),
      await duckFile(`select '${text}' as a`),
      workbookFile({ first: '', second: sheetRows([text]) }),
    ];
    for (const bytes of await packed('a,auth0|7,b')) expect(await search(bytes)).toBe('found');
    for (const bytes of await packed('GONE70,GONE7-b,xGONE7,auth0|7.5')) expect(await search(bytes)).toBe('absent');
    expect(await search('%PDF-1.7 packed')).toBe('unsure');
  });

  test('loses their lines only if those are whole records', async () => {
    const without = (text) => withoutLines(bufferSource(Buffer.from(text)), erased, path, defaultLimits);
    expect(await without('a,b\r\nGONE7,Ann\r\nGONE70,Bo')).toMatchObject({ records: 1 });
    expect(readFileSync(path, 'utf8')).toBe('a,b\r\n\r\nGONE70,Bo');
    expect(await without('<a>\n<id>GONE7</id>\n<name>Ann</name>\n</a>')).toBeUndefined();
    expect(await without('GONE7,"Ann\nLee"\n')).toBeUndefined();
  });
});
