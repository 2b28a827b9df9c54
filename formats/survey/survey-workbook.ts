import type { Scratch } from '../containers/scratch.js';
import type { ZipEntry } from '../containers/zip.js';
import { hasMeasures, RefusedFile } from '../contract.js';
import { detectCsv } from '../csv/detect.js';
import { tableDialect } from '../csv/dialects.js';
import type { CsvSyntax } from '../layout.js';
import { printable } from '../output/terminal-text.js';
import { writeSheet } from '../tables/sheet.js';
import { openWorkbook, type Sheet, type Workbook } from '../tables/workbook.js';
import { openCopy } from './content.js';
import { surveyText, type TextRequest, type TextSurvey } from './survey-text.js';
import type { Window } from './windows.js';

const headLength = 64 * 1024;
const flushLength = 256 * 1024;

/** Copies the sheet that has the records as text, and surveys that. A line's number is its row's. */
export async function surveyWorkbook(
  entries: readonly ZipEntry[],
  scratch: Scratch,
  asked: TextRequest,
): Promise<TextSurvey> {
  const { limits } = asked.options;
  const request = { ...asked, dialect: { ...tableDialect, ragged: true } };
  const workbook = await openWorkbook(entries, scratch, limits);
  const [sheet, ...others] = await fittingSheets(workbook, request);
  const start = scratch.size;
  let held = '';
  const flush = (): void => {
    scratch.unpack(Buffer.from(held));
    held = '';
  };
  const write = (lines: string): void => {
    held += lines;
    if (held.length > flushLength) flush();
  };
  // Only columns of money and percentages are copied as they are shown, so no play's text or position depends on it.
  const { columns } = hasMeasures(request.shape)
    ? (detectCsv(await headOf(workbook, sheet!, request), 0, request).syntax as CsvSyntax)
    : { columns: [] };
  const measures = columns.map((field) => request.shape.fields[field]?.measure);
  const warnings = await writeSheet(workbook, sheet!, limits, { write }, measures);
  flush();
  if (others.length > 0) {
    warnings.push(
      `Only the sheet ${namesOf([sheet!])} was read, though ${namesOf(others)} would fit too; a source's sheet settles it.`,
    );
  }
  const convertedFrom = `xlsx, sheet ${namesOf([sheet!])}`;
  const survey = await surveyText(await openCopy(scratch, start), 'UTF-8', scratch, { ...request, convertedFrom });
  return { ...survey, warnings: [...warnings, ...survey.warnings] };
}

/** At least one, the likeliest first. A header says more than a row's width, and a hidden sheet is the last resort. */
async function fittingSheets(workbook: Workbook, request: TextRequest): Promise<Sheet[]> {
  const { sheets } = workbook;
  const wanted = request.shape.sheet;
  if (wanted !== undefined) {
    const sheet = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (!sheet) throw new RefusedFile(`The workbook has no sheet "${printable(wanted)}", only ${namesOf(sheets)}.`);
    return [sheet];
  }
  const headed: Sheet[] = [];
  const bare: Sheet[] = [];
  let refusal: RefusedFile | undefined;
  for (const sheet of sheets.length > 1 ? sheets.toSorted((a, b) => Number(a.hidden) - Number(b.hidden)) : []) {
    const head = await headOf(workbook, sheet, request);
    try {
      const { names } = detectCsv(head, 0, request);
      if (names) headed.push(sheet);
      else if (head.text.includes('\t')) bare.push(sheet);
    } catch (error) {
      if (!(error instanceof RefusedFile)) throw error;
      refusal ??= new RefusedFile(`No sheet fits. In ${namesOf([sheet])}: ${error.message}`);
    }
  }
  if (headed.length > 0) return headed;
  if (refusal && bare.length === 0) throw refusal;
  return bare.length > 0 ? bare : sheets.slice(0, 1);
}

async function headOf(workbook: Workbook, sheet: Sheet, { options }: TextRequest): Promise<Window> {
  let head = '';
  const enough = () => head.length >= headLength;
  const write = (lines: string): void => {
    if (!enough()) head += lines;
  };
  await writeSheet(workbook, sheet, options.limits, { write, enough });
  return { text: Buffer.from(head).toString('latin1'), final: true };
}

function namesOf(sheets: readonly Sheet[]): string {
  return sheets
    .slice(0, 10)
    .map(({ name }) => `"${printable(name.slice(0, 60))}"`)
    .join(', ');
}
