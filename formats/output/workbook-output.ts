import { constants, crc32, deflateRawSync } from 'node:zlib';
import { Zip, type ZipInputFile } from 'fflate';

export interface Sheet {
  name: string;
  /** A number is given as decimal text, and is shown with as many decimals as that has. */
  columns: readonly { key: string; isNumber: boolean }[];
  rows: readonly object[];
}

/** A file of the workbook, deflated. */
interface Packed {
  chunks: Uint8Array[];
  size: number;
  crc: number;
}

const chunkLength = 1024 * 1024;
const mostRows = 1_048_576;
const mostDecimals = 4;
const schemas = 'http://schemas.openxmlformats.org';
const main = `xmlns="${schemas}/spreadsheetml/2006/main"`;
const relations = `${schemas}/officeDocument/2006/relationships`;

// A cell's style is 0 for text, 1 for the header, and from 2 for a number with 0 or more decimals.
const formats = Array.from(
  { length: mostDecimals + 1 },
  (_, decimals) => `#,##0${decimals ? '.' : ''}${'0'.repeat(decimals)}`,
);
const styles = `<styleSheet ${main}>
<numFmts count="${formats.length}">${formats.map((code, index) => `<numFmt numFmtId="${164 + index}" formatCode="${code}"/>`).join('')}</numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="${formats.length + 2}"><xf numFmtId="49" applyNumberFormat="1"/><xf fontId="1" applyFont="1"/>
${formats.map((_, index) => `<xf numFmtId="${164 + index}" applyNumberFormat="1"/>`).join('')}</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`;

/** By the names of the sheets. They are most of a small workbook, and thousands of statements share them. */
const frames = new Map<string, [path: string, file: Packed][]>();

/** An xlsx file. Text goes into cells that are typed as text, so none is ever run as a formula. */
export function workbookBytes(given: readonly Sheet[]): Uint8Array {
  const sheets = given.flatMap(withinLimit);
  const key = sheets.map(({ name }) => name).join('/');
  const frame = frames.get(key) ?? frameOf(sheets);
  frames.set(key, frame);
  const bytes: Uint8Array[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    bytes.push(chunk);
  });
  const ofSheets = sheets.map(
    (sheet, index) => [`xl/worksheets/sheet${index + 1}.xml`, packed(sheetXml(sheet))] as const,
  );
  for (const [filename, { chunks, size, crc }] of [...frame, ...ofSheets]) {
    // With a fixed time, the same cells give the same bytes.
    const file: ZipInputFile = { filename, size, crc, compression: 8, mtime: new Date(2000, 0) };
    zip.add(file);
    for (const [index, chunk] of chunks.entries())
      file.ondata?.(null, chunk as Uint8Array<ArrayBuffer>, index === chunks.length - 1);
  }
  zip.end();
  return Buffer.concat(bytes);
}

/** A sheet may be longer than any string, so each piece is deflated alone. Only the last ends the stream. */
function packed(pieces: Iterable<string>): Packed {
  const file: Packed = { chunks: [], size: 0, crc: 0 };
  function add(text: string, finishFlush: number): void {
    const bytes = Buffer.from(text);
    file.chunks.push(deflateRawSync(bytes, { level: 3, finishFlush }));
    file.size += bytes.length;
    file.crc = crc32(bytes, file.crc);
  }
  let text = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
  for (const piece of pieces) {
    text += piece;
    if (text.length < chunkLength) continue;
    add(text, constants.Z_SYNC_FLUSH);
    text = '';
  }
  add(text, constants.Z_FINISH);
  return file;
}

function frameOf(sheets: readonly Sheet[]): [path: string, file: Packed][] {
  const each = (text: (number: number, name: string) => string): string =>
    sheets.map(({ name }, index) => text(index + 1, escaped(name))).join('');
  const override = (part: string, type: string): string =>
    `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;
  const link = (id: string, type: string, target: string): string =>
    `<Relationship Id="${id}" Type="${relations}/${type}" Target="${target}.xml"/>`;
  const links = (all: string): string =>
    `<Relationships xmlns="${schemas}/package/2006/relationships">${all}</Relationships>`;
  const files = {
    '[Content_Types].xml': `<Types xmlns="${schemas}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
${override('workbook', 'sheet.main')}${override('styles', 'styles')}${each((number) => override(`worksheets/sheet${number}`, 'worksheet'))}</Types>`,
    '_rels/.rels': links(link('book', 'officeDocument', 'xl/workbook')),
    'xl/workbook.xml': `<workbook ${main} xmlns:r="${relations}"><sheets>
${each((number, name) => `<sheet name="${name}" sheetId="${number}" r:id="sheet${number}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': links(
      link('styles', 'styles', 'styles') +
        each((number) => link(`sheet${number}`, 'worksheet', `worksheets/sheet${number}`)),
    ),
    'xl/styles.xml': styles,
  };
  return Object.entries(files).map(([path, xml]) => [path, packed([xml])]);
}

/** Rows that one sheet can't hold go on in the next. */
function withinLimit({ name, columns, rows }: Sheet): Sheet[] {
  const each = mostRows - 1;
  return Array.from({ length: Math.max(1, Math.ceil(rows.length / each)) }, (_, index) => ({
    ...{ name: index === 0 ? name : `${name} ${index + 1}`, columns },
    rows: rows.slice(index * each, (index + 1) * each),
  }));
}

function* sheetXml({ columns, rows }: Sheet): Iterable<string> {
  const textOf = (row: object, key: string): string => String((row as Record<string, unknown>)[key] ?? '');
  const widths = columns.map(({ key }, index) => {
    const width = Math.min(50, rows.reduce((widest, row) => Math.max(widest, textOf(row, key).length), key.length) + 4);
    return `<col min="${index + 1}" max="${index + 1}" width="${width}" customWidth="1"/>`;
  });
  const letters = columns.map((_, index) => columnName(index));
  yield `<worksheet ${main}><sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<cols>${widths.join('')}</cols><sheetData><row r="1">${columns.map(({ key }, at) => textCell(`${letters[at]}1`, key, 1)).join('')}</row>`;
  for (const [index, row] of rows.entries()) {
    const cells = columns.map(({ key, isNumber }, at) => {
      const [place, text] = [`${letters[at]}${index + 2}`, textOf(row, key)];
      return text === '' ? '' : isNumber ? numberCell(place, text) : textCell(place, text, 0);
    });
    yield `<row r="${index + 2}">${cells.join('')}</row>`;
  }
  yield '</sheetData></worksheet>';
}

function textCell(place: string, text: string, style: number): string {
  return `<c r="${place}" s="${style}" t="inlineStr"><is><t xml:space="preserve">${escaped(text)}</t></is></c>`;
}

function numberCell(place: string, number: string): string {
  return `<c r="${place}" s="${2 + Math.min(mostDecimals, number.split('.')[1]?.length ?? 0)}"><v>${number}</v></c>`;
}

function columnName(index: number): string {
  return (index < 26 ? '' : columnName(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}

/** What XML can't hold is written `_xHHHH_`, so text that looks like that needs it for its own underscore. */
function escaped(text: string): string {
  if (/^[a-zA-Z\d .-]*$/.test(text)) return text;
  return text
    .replace(
      /_(?=x[\da-f]{4}_)|[\p{Cc}\ufffe\uffff]/giu,
      (found) => `_x${found.charCodeAt(0).toString(16).padStart(4, '0')}_`,
    )
    .replace(/[&<>"]/g, (found) => `&#${found.charCodeAt(0)};`);
}
