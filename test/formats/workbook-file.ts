import { zipArchive } from './zip-archive.js';

const styles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy\\ hh:mm"/>
  <numFmt numFmtId="165" formatCode="0 &quot;days&quot;"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
  <cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`;

/** Writes a workbook as ECMA-376 lays it out. The styles are 0 general, 1 date, 2 date and time, 3 a number of days. */
export function workbookFile(sheets: Record<string, string>, { strings = '', properties = '' } = {}): Buffer {
  const names = Object.keys(sheets);
  const link = (id: string, type: string) =>
    `<Relationship Id="${id}" Type="relationships/${type}" Target="${id}.xml"/>`;
  const links = names.map((_, at) => link(`sheet${at}`, 'worksheet')).join('');
  const listed = names.map((name, at) => `<sheet name="${name}" r:id="sheet${at}"/>`).join('');
  return zipArchive({
    '[Content_Types].xml': '<Types/>',
    'xl/workbook.xml': `<workbook><workbookPr ${properties}/><sheets>${listed}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${links}${link('styles', 'styles')}${link('texts', 'sharedStrings')}</Relationships>`,
    'xl/styles.xml': styles,
    'xl/texts.xml': `<sst>${strings}</sst>`,
    ...Object.fromEntries(
      names.map((name, at) => [`xl/sheet${at}.xml`, `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`]),
    ),
  });
}

/** A cell that starts with `<` is given as it is. */
export function sheetRows(...rows: string[][]): string {
  const cell = (text: string) => (text.startsWith('<') ? text : `<c t="inlineStr"><is><t>${text}</t></is></c>`);
  return rows.map((cells) => `<row>${cells.map(cell).join('')}</row>`).join('');
}
