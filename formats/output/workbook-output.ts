import { strToU8, zipSync } from 'fflate';

/** A number is given as decimal text, and is shown with as many decimals as that has. */
export type WorkbookCell = string | { number: string } | null;

export interface Sheet {
  name: string;
  /** The first is the header. */
  rows: readonly (readonly WorkbookCell[])[];
}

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

/** An xlsx file. Text goes into cells that are typed as text, so none is ever run as a formula. */
export function workbookBytes(given: readonly Sheet[]): Uint8Array {
  const sheets = given.flatMap(withinLimit);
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
    ...Object.fromEntries(sheets.map((sheet, index) => [`xl/worksheets/sheet${index + 1}.xml`, sheetXml(sheet)])),
  };
  const declared = (xml: string): Uint8Array =>
    strToU8(`<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n${xml}`);
  // With a fixed time, the same cells give the same bytes.
  return zipSync(Object.fromEntries(Object.entries(files).map(([path, xml]) => [path, declared(xml)])), {
    mtime: new Date(2000, 0),
  });
}

/** Rows that one sheet can't hold go on in the next. */
function withinLimit({ name, rows }: Sheet): Sheet[] {
  const each = mostRows - 1;
  return Array.from({ length: Math.max(1, Math.ceil((rows.length - 1) / each)) }, (_, index) => ({
    name: index === 0 ? name : `${name} ${index + 1}`,
    rows: rows.slice(0, 1).concat(rows.slice(1 + index * each, 1 + (index + 1) * each)),
  }));
}

function sheetXml({ rows }: Sheet): string {
  const lengthOf = (cell: WorkbookCell = null): number =>
    (typeof cell === 'string' ? cell : (cell?.number ?? '')).length;
  const columns = (rows[0] ?? []).map((_, index) => {
    const width = Math.min(50, rows.reduce((widest, row) => Math.max(widest, lengthOf(row[index])), 0) + 4);
    return `<col min="${index + 1}" max="${index + 1}" width="${width}" customWidth="1"/>`;
  });
  const body = rows.map(
    (cells, row) => `<row r="${row + 1}">${cells.map((cell, column) => cellXml(cell, row, column)).join('')}</row>`,
  );
  return `<worksheet ${main}><sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<cols>${columns.join('')}</cols><sheetData>${body.join('')}</sheetData></worksheet>`;
}

function cellXml(cell: WorkbookCell, row: number, column: number): string {
  if (cell === null) return '';
  const place = `r="${columnName(column)}${row + 1}"`;
  if (typeof cell === 'string')
    return `<c ${place} s="${row === 0 ? 1 : 0}" t="inlineStr"><is><t xml:space="preserve">${escaped(cell)}</t></is></c>`;
  const decimals = Math.min(mostDecimals, cell.number.split('.')[1]?.length ?? 0);
  return `<c ${place} s="${2 + decimals}"><v>${cell.number}</v></c>`;
}

function columnName(index: number): string {
  return (index < 26 ? '' : columnName(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}

/** What XML can't hold is written `_xHHHH_`, so text that looks like that needs it for its own underscore. */
function escaped(text: string): string {
  return text
    .replace(
      /_(?=x[\da-f]{4}_)|[\p{Cc}\ufffe\uffff]/giu,
      (found) => `_x${found.charCodeAt(0).toString(16).padStart(4, '0')}_`,
    )
    .replace(/[&<>"]/g, (found) => `&#${found.charCodeAt(0)};`);
}
