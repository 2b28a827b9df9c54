import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { plays } from './shapes.js';
import { zipArchive } from './zip-archive.js';

/** The eleven fields of a play in their usual order, with times in Unix seconds and '' for a blank. */
export type CleanPlay = readonly string[];

export interface SavedForm {
  readonly name: string;
  readonly fileName: string;
  readonly bytes: Buffer;
}

type Rows = readonly CleanPlay[];
type Files = Record<string, string | Buffer>;

const names = plays.fields.map(({ name }) => name);
const bom = '\ufeff';

/**
 * The same plays, saved in every ordinary way. Times without a zone are in UTC. The text must fit Windows-1252, and
 * some time must fall after the 12th of its month, so that day-first and month-first files settle their own order.
 */
export function savedForms(rows: Rows): SavedForm[] {
  const groups: [string, Files][] = [
    ['csv', { ...csvForms(rows), ...valueForms(rows) }],
    ['xml', xmlForms(rows)],
    ['json', jsonForms(rows)],
    ['gz', gzipForms(rows)],
    ['ZIP', zipForms(rows)],
    ['xml', { 'CSV under an XML name': csv(rows) }],
    ['CSV', { 'XML under a CSV name': xml(rows) }],
  ];
  return groups.flatMap(([extension, files]) =>
    Object.entries(files).map(([name, content]) => ({
      name,
      fileName: `${name.toLowerCase().replace(/\W+/g, '-')}.${extension}`,
      bytes: Buffer.from(content),
    })),
  );
}

/** Plays with blanks, leading zeros, accents and every mark that needs quoting or escaping somewhere. */
export function samplePlays(count: number): CleanPlay[] {
  const places = ['A', 'Zürich', 'AP', 'São Paulo, BR', '', 'R&B <€>; "live" | 2', 'AU', 'J'];
  return Array.from({ length: count }, (_, at) => {
    const start = 1462104000 + at * 190_007;
    const [artist, station] = [at % 5 === 2 ? '' : `A${at % 7}`, at % 9 === 7 ? '' : `ST${at % 4}`];
    const flags = [String(at % 4), at % 2 ? '1' : '0', at % 6 === 4 ? '1' : at % 6 === 5 ? '' : '0'];
    const times = [start + 1, start, start + 200].map(String);
    return [at % 3 ? `U${at}` : `00${at}`, `S${at % 11}`, artist, ...times, places[at % 8]!, station, ...flags];
  });
}

const quote = (cell: string) => `"${cell.replaceAll('"', '""')}"`;
const iso = (seconds: number) => new Date(seconds * 1000).toISOString().slice(0, 19);
const plainTime = (seconds: number) => iso(seconds).replace('T', ' ');
const halves = (rows: Rows): Rows[] => [rows.slice(0, rows.length >> 1), rows.slice(rows.length >> 1)];
const escapeXml = (text: string) =>
  text.replace(/[&<>"]/g, (mark) => `&${{ '&': 'amp', '<': 'lt', '>': 'gt' }[mark] ?? 'quot'};`);

export function csv(rows: Rows, separator = ','): string {
  const cell = (text: string) => (text.includes(separator) || /["\r\n]/.test(text) ? quote(text) : text);
  return rows.map((row) => `${row.map(cell).join(separator)}\n`).join('');
}

function rewrite(rows: Rows, kind: string, write: (value: number) => string): Rows {
  return rows.map((row) =>
    row.map((cell, at) => (plays.fields[at]!.kind === kind && /^\d+$/.test(cell) ? write(Number(cell)) : cell)),
  );
}

function encodings(label: string, text: (encoding: string) => string): Files {
  const plain = text('UTF-8');
  return {
    [`${label} with a BOM`]: bom + plain,
    [`${label} in UTF-16LE`]: iconv.encode(bom + text('UTF-16'), 'utf16le'),
    [`${label} in UTF-16BE`]: iconv.encode(bom + text('UTF-16'), 'utf16be'),
    [`${label} in UTF-16LE without a BOM`]: iconv.encode(text('UTF-16'), 'utf16le'),
    [`${label} in UTF-16BE without a BOM`]: iconv.encode(text('UTF-16'), 'utf16be'),
    [`${label} in Windows-1252`]: iconv.encode(text('windows-1252'), 'win1252'),
    [`${label} with CRLF`]: plain.replaceAll('\n', '\r\n'),
    [`${label} with CR`]: plain.replaceAll('\n', '\r'),
    [`${label} with mixed line ends`]: plain.replace(/\n/g, (_, at: number) => ['\n', '\r\n', '\r'][at % 3]!),
    [`${label} with no final line end`]: plain.trimEnd(),
  };
}

function csvForms(rows: Rows): Files {
  const headed = [names, ...rows];
  const titleCase = names.map(
    (name) => ` ${name.replaceAll('_', ' ').replace(/\b\w/g, (first) => first.toUpperCase())}`,
  );
  const notes = (at: number) => (at === 0 ? 'notes' : `first, second\n"third" ${at}`);
  return {
    CSV: csv(rows),
    ...encodings('CSV', () => csv(rows)),
    ...encodings('headed CSV', () => csv(headed)),
    semicolons: csv(rows, ';'),
    tabs: csv(rows, '\t'),
    bars: csv(rows, '|'),
    'every field quoted': headed.map((row) => `${row.map(quote).join(',')}\n`).join(''),
    'spaces around fields': rows.map((row) => `${row.map((cell) => ` ${csv([[cell]]).trim()} `).join(',')}\n`).join(''),
    'a header': csv(headed),
    'a header in title case': csv([titleCase, ...rows], ';'),
    'a header in upper case': csv([names.map((name) => name.toUpperCase()), ...rows], '\t'),
    'columns in another order': csv(headed.map((row) => row.toReversed())),
    'extra columns with line breaks': csv(headed.map((row, at) => [at ? String(at) : '', ...row, notes(at)])),
    'title rows': `Plays, by app\nExported by: ops,,,,,,,,,,\n\n${csv(headed)}`,
    'a sep line': `sep=;\r\n${csv(headed, ';')}`,
    'a sep line and no header': `${bom}sep=|\n${csv(rows, '|')}`,
    'trailing separators': csv(rows.map((row) => [...row, '', ''])),
    'trailing separators and a header': csv(headed.map((row) => [...row, ''])),
    'empty rows': `\n${rows.map((row) => `${csv([row])}\n,,,,,,,,,,\n  \n,,\n`).join('')}`,
    'CSV files joined': halves(rows)
      .map((half) => bom + csv([names, ...half]))
      .join(''),
    'decimal commas': csv(rewrite(rewrite(rewrite(rows, 'time', comma), 'flag', comma), 'number', comma), ';'),
  };
}

function comma(value: number): string {
  return `${value},0`;
}

function valueForms(rows: Rows): Files {
  const reorder = (pattern: string) => (seconds: number) => iso(seconds).replace(/(\d+)-(\d+)-(\d+)T/, pattern);
  const times: Record<string, (seconds: number) => string> = {
    'Unix milliseconds': (seconds) => `${seconds}000`,
    'Unix seconds with a point': (seconds) => `${seconds}.0`,
    'dates with a space before the time': plainTime,
    'ISO 8601': iso,
    'ISO 8601 in UTC': (seconds) => `${iso(seconds)}.000Z`,
    'ISO 8601 with an offset': (seconds) => `${iso(seconds + 19_800)}+05:30`,
    'YYYY/MM/DD times': reorder('$1/$2/$3 '),
    'day-first dates': reorder('$3/$2/$1 '),
    'dotted dates': reorder('$3.$2.$1 '),
    'month-first dates': reorder('$2/$3/$1 '),
    'US dates with AM and PM': (seconds) => new Date(seconds * 1000).toLocaleString('en-US', { timeZone: 'UTC' }),
    'dates with month names': (seconds) => new Date(seconds * 1000).toUTCString(),
  };
  const blanksAs = (word: string) => csv(rows.map((row) => row.map((cell) => cell || word)));
  return {
    ...Object.fromEntries(Object.entries(times).map(([name, write]) => [name, csv(rewrite(rows, 'time', write))])),
    'true and false': csv(rewrite(rows, 'flag', (flag) => ['FALSE', 'true'][flag] ?? `${flag}`)),
    'yes and no': csv(rewrite(rows, 'flag', (flag) => ['no', 'Yes'][flag] ?? `${flag}`)),
    'flags with a point': csv(
      rewrite(
        rewrite(rows, 'flag', (flag) => `${flag}.0`),
        'number',
        (type) => `${type}.0`,
      ),
    ),
    'NULL for blanks': blanksAs('NULL'),
    'backslash-N for blanks': blanksAs('\\N'),
  };
}

const element = (name: string, value: string) => `<${name}>${escapeXml(value)}</${name}>`;

function xmlRecords(rows: Rows, field = element, order = (fields: string[]) => fields): string {
  return rewrite(rows, 'time', plainTime)
    .map((row) => `<record>\n${order(row.map((value, at) => `  ${field(names[at]!, value)}\n`)).join('')}</record>\n`)
    .join('');
}

export function xml(rows: Rows, field = element): string {
  return `<records>\n${xmlRecords(rows, field)}</records>\n`;
}

function xmlForms(rows: Rows): Files {
  const plain = xml(rows);
  const declared = (encoding: string, text = plain) => `<?xml version="1.0" encoding="${encoding}"?>\n${text}`;
  const references = (value: string) =>
    [...value]
      .map((mark, at) => `&#${at % 2 ? mark.codePointAt(0) : `x${mark.codePointAt(0)!.toString(16)}`};`)
      .join('');
  const asAttributes = (row: CleanPlay) => row.map((value, at) => `${names[at]}="${escapeXml(value)}"`).join(' ');
  return {
    XML: plain,
    ...encodings('XML', declared),
    'XML declared as GB18030': iconv.encode(declared('GB18030'), 'gb18030'),
    'XML in Windows-1252, undeclared': iconv.encode(plain, 'win1252'),
    'XML in UTF-8 that declares UTF-16': declared('utf-16'),
    'XML with Unix times': xml(rows, (name, value) =>
      element(name, /^\d{4}-\d\d-\d\d /.test(value) ? `${Date.parse(`${value}Z`) / 1000}` : value),
    ),
    'another root': `<export v="2"><made by="ops">today</made><data>${xmlRecords(rows)}</data></export>`,
    'no root': xmlRecords(rows),
    'another record name': plain.replaceAll('record>', 'Play>'),
    'upper-case element names': plain.replace(/<\/?\w+>/g, (tag) => tag.toUpperCase()),
    'a default namespace': plain.replace('<records>', '<records xmlns="urn:example:plays">'),
    'namespace prefixes': plain.replace(/<(\/?)/g, '<$1p:').replace('<p:records>', '<p:records xmlns:p="urn:example">'),
    attributes: plain.replaceAll('<record>', '<record id="a>b" like="x">').replaceAll('<song_id>', "<song_id t='1'>"),
    'fields as attributes': `<rows>\n${rows.map((row) => `<row ${asAttributes(row)} />\n`).join('')}</rows>`,
    comments: plain.replaceAll(
      '</record>',
      '<!-- </record> --></record>\n<!-- <record><user_id>X</user_id></record> -->',
    ),
    CDATA: xml(rows, (name, value) => `<${name}><![CDATA[${value}]]></${name}>`),
    'character references': xml(rows, (name, value) => `<${name}>${references(value)}</${name}>`),
    'self-closed fields': xml(rows, (name, value) => (value ? element(name, value) : `<${name}/>`)),
    'missing fields': xml(rows, (name, value) => (value ? element(name, value) : '')),
    'reordered fields': `<r>${halves(rows)
      .map((half, at) => xmlRecords(half, element, (all) => (at ? all.reverse() : all.sort())))
      .join('')}</r>`,
    'extra elements': plain.replaceAll('</record>', '<device><os>x</os></device></record>'),
    'values on their own lines': xml(rows, (name, value) => element(name, `\n    ${value}\n  `)),
    'XML on one line': plain.replace(/\n */g, ''),
    'XML documents joined': halves(rows)
      .map((half) => bom + declared('UTF-8', xml(half)))
      .join(''),
    'a document type': `<!DOCTYPE records SYSTEM "plays.dtd" [\n<!ENTITY app "web">\n]>\n${plain}`,
  };
}

function playObjects(rows: Rows): object[] {
  const value = (cell: string) => (cell === '' ? null : /^(?:0|[1-9]\d{0,14})$/.test(cell) ? Number(cell) : cell);
  return rows.map((row) => Object.fromEntries(row.map((cell, at) => [names[at], value(cell)])));
}

export function jsonLines(rows: Rows): string {
  return playObjects(rows)
    .map((object) => `${JSON.stringify(object)}\n`)
    .join('');
}

function jsonForms(rows: Rows): Files {
  const objects = playObjects(rows);
  return {
    'JSON lines': jsonLines(rows),
    ...encodings('JSON lines', () => jsonLines(rows)),
    'a JSON array': JSON.stringify(objects),
    'a pretty JSON array': JSON.stringify(objects, null, 2),
    'pretty JSON objects': objects.map((object) => JSON.stringify(object, null, '\t')).join('\n'),
    'JSON objects on one line': objects.map((object) => JSON.stringify(object)).join(''),
    'a JSON array in an object': JSON.stringify({ version: 2, plays: objects, count: rows.length }, null, 1),
    'JSON with nested extras': objects.map((object) => JSON.stringify({ tags: [{ a: '}' }], ...object })).join('\n'),
  };
}

function gzipForms(rows: Rows): Files {
  return {
    'gzipped CSV': gzipSync(csv(rows)),
    'gzipped XML': gzipSync(xml(rows)),
    'gzipped UTF-16': gzipSync(iconv.encode(bom + csv(rows), 'utf16le')),
    'gzip files joined': Buffer.concat(halves(rows).map((half) => gzipSync(csv(half)))),
    'gzipped twice': gzipSync(gzipSync(csv(rows))),
  };
}

function zipForms(rows: Rows): Files {
  const [first, second] = halves(rows) as [Rows, Rows];
  return {
    'zipped CSV': zipArchive({ 'plays.csv': csv(rows) }),
    'a zipped folder': zipArchive({
      'plays/': '',
      'plays/one.csv': csv([names, ...first], ';').trimEnd(),
      'plays/two.xml.gz': gzipSync(xml(second)),
      'plays/.DS_Store': '\0\0\0\x01Bud1',
      '__MACOSX/plays/._one.csv': '\0\x05\x16\x07',
    }),
  };
}
