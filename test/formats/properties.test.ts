import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { defaultLimits, RefusedFile } from '../../formats/contract.js';
import { csvDecoder } from '../../formats/csv/decoder.js';
import { csvFramer } from '../../formats/csv/framer.js';
import { textDecoder } from '../../formats/text/charsets.js';
import { countLinesInBytes, countLinesInText } from '../../formats/text/lines.js';
import { fieldAssigner } from '../../formats/xml/decoder.js';
import { parseFlatRecord } from '../../formats/xml/flat-record.js';
import { type NamedValue, parseFullRecord } from '../../formats/xml/full-record.js';
import { type Reading, readFile, type Settings, valuesOf } from './read-file.js';
import { csv, jsonLines, samplePlays, savedForms, xml } from './saved-forms.js';
import { looseSongs, members, plays, songs, stations } from './shapes.js';

vi.setConfig({ testTimeout: 120_000 });

const runs = (numRuns: number) => ({ seed: 20160510, numRuns });
const textOf = (units: string[], maxLength: number) => fc.string({ unit: fc.constantFrom(...units), maxLength });

const rows = samplePlays(24);
const forms = savedForms(rows);
const marks = ['"', '""', ',', '\n', '\r', '\0', '\xff', '\xc3', '\\', '\t', '<', '>', '&', '{', '}', '[', ']', ':'];
const markup = ['<!--', '-->', '<![CDATA[', ']]>', '<?', '<record>', '</record>', '\xef\xbb\xbf', 'x'.repeat(2500)];
const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat(1e6)),
    remove: fc.constantFrom(0, 0, 0, 1, 1, 7, 90, 1e6),
    insert: fc.constantFrom('', ...marks, ...markup),
  }),
  { minLength: 1, maxLength: 6 },
);

function mutate(bytes: Buffer, changes: { at: number; remove: number; insert: string }[]): Buffer {
  return changes.reduce((file, { at, remove, insert }) => {
    const index = at % (file.length + 1);
    return Buffer.concat([file.subarray(0, index), Buffer.from(insert, 'latin1'), file.subarray(index + remove)]);
  }, bytes);
}

async function readOrRefusal(bytes: Buffer, shape: typeof plays, settings: Settings) {
  try {
    const { records, malformed, survey } = await readFile(bytes, shape, settings);
    return { records, malformed, truncated: survey.truncated };
  } catch (error) {
    if (error instanceof RefusedFile) return error.message;
    throw error;
  }
}

function inFileOrder({ records, malformed }: Pick<Reading, 'records' | 'malformed'>) {
  return [...records, ...malformed].sort((a, b) => a.position - b.position);
}

const xmlValue = textOf(
  ['a', '7', ' ', ',', '0,5', '\n', '>', 'é', '"', 'NULL', '\\N', '&', '&amp;', '&#233;', '&x;'],
  3,
);
const xmlChild = fc.record({
  name: fc.constantFrom('song_id', 'artist_id', 'royalty', 'p:Song_ID', 'other'),
  space: fc.constantFrom('', '\n', '\r\n  ', '\t'),
});
const flatRecord = (children: { name: string; space: string }[], values: (string | null)[]) =>
  `<record>${children
    .map(({ name, space }, at) => space + (values[at] === null ? `<${name}/>` : `<${name}>${values[at]}</${name}>`))
    .join('')}</record>`;
const xmlValues = fc.array(fc.option(xmlValue), { minLength: 4, maxLength: 4 });

test('the flat XML lane agrees with fast-xml-parser', () => {
  const cell = fc.option(
    fc.oneof(
      xmlValue,
      xmlValue.map((value) => `<![CDATA[${value}]]>`),
    ),
  );
  const attribute = fc.tuple(
    fc.constantFrom('song_id', 'p:royalty', 'xmlns', 'id'),
    fc.oneof(fc.constant(' é&lt;'), xmlValue),
  );
  const attributes = fc
    .array(attribute, { maxLength: 2 })
    .map((all) => all.map(([key, value]) => ` ${key}="${value}"`).join(''));
  const cells = fc.array(cell, { minLength: 4, maxLength: 4 });
  const property = fc.property(
    fc.array(xmlChild, { maxLength: 4 }),
    cells,
    attributes,
    attributes,
    (children, values, outer, inner) => {
      const record = flatRecord(children, values)
        .replace('<record>', `<record${outer}>`)
        .replace('<other>', `<other${inner}>`);
      const flat = parseFlatRecord(record);
      fc.pre(flat !== undefined);
      expect(flat).toEqual(parseFullRecord(record, defaultLimits));
    },
  );
  fc.assert(property, runs(1500));
});

test('records read through a learnt template agree with fast-xml-parser', async () => {
  const assign = fieldAssigner(songs);
  const children = fc.array(xmlChild, { maxLength: 3 }).map((more) => [{ name: 'song_id', space: '' }, ...more]);
  const property = fc.asyncProperty(children, fc.array(xmlValues, { minLength: 50 }), async (layout, values) => {
    const records = values.map((row) => flatRecord(layout, row));
    const expected = records.map((record) => {
      const cells = ['', '', ''];
      const outcome = assign(parseFullRecord(record, defaultLimits) as NamedValue[], cells);
      return outcome === 'record' ? { values: cells } : outcome;
    });
    expect(inFileOrder(await readFile(`<r>${records.join('\n')}</r>`, looseSongs))).toMatchObject(expected);
  });
  await fc.assert(property, runs(60));
});

test('the CSV patterns agree with the row splitter', () => {
  const cell = textOf(['a', '7', '0,5', ' ', '\xc3\xa9', '-', 'NULL', '\\N', '\\', '"', '\0', '\t'], 2);
  const cells = fc.array(
    fc.oneof(
      cell,
      cell.map((text) => `"${text}"`),
    ),
    { minLength: 2, maxLength: 5 },
  );
  const dialect = fc.record({
    separator: fc.constantFrom(',', '\t', ';'),
    quotes: fc.boolean(),
    backslashEscapes: fc.boolean(),
  });
  const property = fc.property(cells, dialect, (row, marks) => {
    const syntax = { format: 'csv', ...marks, columns: [2, -1, 0, 4], minColumns: 3 } as const;
    const decoder = csvDecoder(syntax, members, textDecoder('utf-8'));
    const window = { text: `${row.join(marks.separator)}\n`, final: true };
    const [quick, slow] = [Array(5).fill('stale'), Array(5).fill('stale')];
    const end = decoder.quick(window, 0, quick);
    fc.pre(end >= 0);
    expect(csvFramer(syntax, defaultLimits, false).frame(window, 0)).toEqual({ kind: 'record', end });
    expect([decoder.decode(window, 0, end, slow), slow]).toEqual(['record', quick]);
  });
  fc.assert(property, runs(800));
});

test('any slice and chunk size gives the same records, lines and positions, in damaged files too', async () => {
  const sizes = fc.record({
    sliceBytes: fc.integer({ min: 1, max: 3000 }),
    chunkBytes: fc.integer({ min: 16, max: 900 }),
  });
  const form = fc.noBias(fc.constantFrom(...forms));
  const property = fc.asyncProperty(form, edits, sizes, fc.boolean(), async ({ bytes }, changes, size, tight) => {
    const limits = tight ? { recordBytes: 700 } : {};
    const file = mutate(bytes, changes);
    const whole = await readOrRefusal(file, plays, { limits });
    expect(await readOrRefusal(file, plays, { limits, ...size })).toEqual(whole);
    if (typeof whole === 'string') return;
    const all = inFileOrder(whole);
    expect(new Set(all.map(({ position }) => position)).size).toBe(all.length);
    expect(JSON.stringify(whole)).not.toMatch(/(?<!\\)\\u(?:0000|d[89a-f])/);
  });
  await fc.assert(property, runs(350));
});

test('files too large to survey in one window slice alike, with the right lines', async () => {
  const large = savedForms(samplePlays(1100)).filter(({ name }) =>
    /^(?:CSV|XML|JSON lines)(?: with mixed line ends)?$|line breaks|^comments|pretty JSON array/.test(name),
  );
  const sizes = fc.record({
    sliceBytes: fc.integer({ min: 500, max: 40_000 }),
    chunkBytes: fc.integer({ min: 200, max: 9000 }),
  });
  const property = fc.asyncProperty(
    fc.noBias(fc.constantFrom(...large)),
    edits,
    sizes,
    async ({ bytes }, changes, size) => {
      const file = mutate(
        bytes,
        changes.filter(({ remove }) => remove < 100),
      );
      const limits = { recordBytes: 1000 };
      const sliced = await readOrRefusal(file, plays, { limits, ...size });
      expect(JSON.stringify(sliced)).toBe(JSON.stringify(await readOrRefusal(file, plays, { limits })));
      if (typeof sliced === 'string') return;
      const last = inFileOrder(sliced).at(-1)!;
      expect(last.line).toBe(1 + countLinesInText(file.toString('latin1'), 0, last.position));
    },
  );
  await fc.assert(property, runs(15));
});

test('any text at all is read or refused, alike at any slice size', async () => {
  const opening = fc.constantFrom(
    '',
    'member_id,motto\n',
    '<r><record><member_id>',
    '{"member_id":1}\n',
    '[{"member_id":',
  );
  const noise = fc.string({ unit: fc.constantFrom(...marks, ...markup.slice(0, -1), 'a', '1', ' '), size: 'medium' });
  const property = fc.asyncProperty(opening, noise, fc.constantFrom(members, stations), async (start, rest, shape) => {
    const file = Buffer.from(start + rest, 'latin1');
    const whole = await readOrRefusal(file, shape, {});
    expect(await readOrRefusal(file, shape, { sliceBytes: 1, chunkBytes: 1 })).toEqual(whole);
  });
  await fc.assert(property, runs(400));
});

test.each([
  ['CSV', (row: readonly string[]) => csv([row]), ['"', ',', '\0', '\xff', ',"']],
  ['XML', (row: readonly string[]) => xml([row]).slice(10, -11), ['<', '"', '\0', '\xff', '<!--', '<![CDATA[', '<a>']],
  ['JSON lines', (row: readonly string[]) => jsonLines([row]), ['"', '\0', '\xff', '{', '[', '\\']],
])('in %s, damage costs only the records it touches, and the counts add up', async (_, write, inserts) => {
  const pieces = rows.map((row) => Buffer.from(write(row)));
  const clean = await valuesOf(Buffer.concat(pieces), plays);
  const damage = fc.record({
    row: fc.nat(rows.length - 1),
    at: fc.noBias(fc.nat(999)),
    insert: fc.constantFrom(...inserts),
  });
  const damages = fc.uniqueArray(damage, { selector: ({ row }) => row, minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(damages, async (changes) => {
    const damaged = pieces.map((piece, row) => {
      const change = changes.find((candidate) => candidate.row === row);
      // Damage to a record's outer marks may split it in two, or join it to a damaged neighbour.
      return change ? mutate(piece, [{ ...change, at: 9 + (change.at % (piece.length - 20)), remove: 0 }]) : piece;
    });
    const { records, malformed } = await readFile(Buffer.concat(damaged), plays, { sliceBytes: 400 });
    const untouched = clean.filter((_, row) => !changes.some((change) => change.row === row));
    expect(records.map(({ values }) => values)).toEqual(expect.arrayContaining(untouched));
    expect(records.length + malformed.length).toBe(rows.length);
  });
  await fc.assert(property, runs(120));
});

test('any text survives quoting, under any separator', async () => {
  const place = textOf(['a', 'é', '€', '𝄞', ' ', ',', ';', '\t', '|', '"', '\n', '\\'], 6).map((text) => `(${text})`);
  const property = fc.asyncProperty(
    fc.array(place),
    fc.constantFrom(',', ';', '\t', '|'),
    async (places, separator) => {
      const table = places.map((text, at) => [`ST${at}`, text]);
      expect(await valuesOf(csv([['station_id', 'geo_cd'], ...table], separator), stations)).toEqual(table);
    },
  );
  await fc.assert(property, runs(200));
});

test('lines are counted alike in bytes and in text', () => {
  const text = fc.string({ unit: fc.constantFrom('\n', '\r', '\x0b', '\x8a', '\x8d', '\0', 'a'), size: 'medium' });
  const property = fc.property(text, fc.nat(20), fc.nat(5), (content, start, trim) => {
    const end = Math.max(0, content.length - trim);
    expect(countLinesInBytes(Buffer.from(content, 'latin1'), start, end)).toBe(countLinesInText(content, start, end));
  });
  fc.assert(property, runs(350));
});
