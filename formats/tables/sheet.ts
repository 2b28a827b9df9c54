import { parseAmount, textMark } from '../amounts.js';
import type { Field, Limits } from '../contract.js';
import { storable } from '../text/charsets.js';
import { escapeCell } from './cells.js';
import type { NumberStyle, Sheet, Workbook } from './workbook.js';
import { checkLength, damagedWorkbook, streamXml } from './workbook-xml.js';

export interface SheetOutput {
  write(lines: string): void;
  enough?(): boolean;
}

const [mostRows, mostColumns] = [2 ** 24, 2 ** 14];
const dayMs = 86_400_000;
/** Day numbers of 1970-01-01. */
const [epochFrom1900, epochFrom1904] = [25_569, 24_107];
const lastDay = 2_958_466;
/** Excel keeps 15 digits. */
const firstRounded = 1e15;

/** Writes a sheet in `tableDialect`, each row on the line of its number. `measures` are its columns'. Gives the warnings. */
export async function writeSheet(
  workbook: Workbook,
  sheet: Sheet,
  limits: Limits,
  output: SheetOutput,
  measures: readonly Field['measure'][] = [],
): Promise<string[]> {
  let row = 0;
  let cells: string[] = [];
  let column = 0;
  let length = 0;
  let cell: Record<string, string | undefined> = {};
  let awaitsValue = false;
  let uncalculated: number | undefined;
  // A cell that is merged down a sheet of money, such as a split's territory, is that of each of its rows.
  const lastRows = measures.length > 0 ? await mergedCells(sheet, limits) : undefined;
  const merged = new Map<number, { text: string; last: number }>();

  function contentOf(text: string): string {
    if (cell.t === 'b') return text === '0' ? 'false' : 'true';
    const measure = measures[column - 1];
    if (cell.t && cell.t !== 'n') {
      const typed = unescaped(cell.t === 's' ? workbook.sharedString(Number(text)) : text);
      return measure === 'money' && parseAmount(typed.trim()) ? typed.trim().replace(/^'?/, textMark) : typed;
    }
    const style = workbook.styles[Number(cell.s ?? 0)] ?? { type: 'number' };
    return measure && isNumber(style)
      ? measureText(Number(text), style, measure)
      : numberText(Number(text), style, workbook.from1904);
  }

  await streamXml(sheet.entry, limits, {
    enough: output.enough,
    open(name, attributes) {
      if (name === 'row') {
        const next = Number(attributes().r ?? row + 1);
        if (!(next > row && next <= mostRows)) throw damagedWorkbook();
        if (next > row + 1) output.write('\n'.repeat(next - row - 1));
        [row, cells, column, length] = [next, [], 0, 0];
      } else if (name === 'c') {
        cell = attributes();
        const next = cell.r ? columnNumber(cell.r) : column + 1;
        if (!(next > column && next <= mostColumns)) throw damagedWorkbook();
        [column, awaitsValue] = [next, false];
      } else if (name === 'f') awaitsValue = cell.t !== 'str';
    },
    close(name, text) {
      if (name === 'row') {
        // An amount that is merged over two rows would count twice.
        for (const [at, { text, last }] of merged)
          if (last >= row && cells.length > 0 && !measures[at]) cells[at] = text;
        output.write(`${cells.join('\t')}\n`);
      }
      if (name !== 'c') return;
      if (text === '' && awaitsValue) uncalculated ??= row;
      if (text === '') return;
      const content = escapeCell(contentOf(text));
      cells[column - 1] = content;
      length += content.length;
      checkLength(length + column - 1, limits);
      const last = lastRows?.get(cell.r ?? '');
      if (last) merged.set(column - 1, { text: content, last });
    },
  });
  return uncalculated
    ? [`Row ${uncalculated} has a formula without a result, read as blank; open the workbook and save it.`]
    : [];
}

/** The last row of each merged range, by the reference of its first cell. They are listed after the rows. */
async function mergedCells({ entry }: Sheet, limits: Limits): Promise<Map<string, number>> {
  const lastRows = new Map<string, number>();
  await streamXml(entry, limits, {
    open(name, attributes) {
      const [, first, last] = (name === 'mergeCell' && /^([A-Z]+\d+):[A-Z]+(\d+)$/.exec(attributes().ref ?? '')) || [];
      if (first) lastRows.set(first, Number(last));
    },
  });
  return lastRows;
}

function columnNumber(reference: string): number {
  let number = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) number = number * 26 + reference.charCodeAt(at) - 64;
  return number;
}

/** A character that XML can't hold is written like `_x000D_`. */
function unescaped(text: string): string {
  if (!text.includes('_x')) return text;
  return storable(
    text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16))),
  );
}

const isNumber = ({ type }: NumberStyle): boolean => type === 'number' || type === 'percent';

/** As a spreadsheet shows it: with 15 digits, which hide the error of a sum, and with its sign. */
function measureText(value: number, { type, sign }: NumberStyle, measure: Field['measure']): string {
  const shown = (number: number): string => String(Number(number.toPrecision(15)));
  if (measure === 'percent') return type === 'percent' ? `${shown(value * 100)}%` : shown(value);
  return sign ? `${shown(value)} ${sign}` : shown(value);
}

/** A date becomes text without a zone, as a sheet has none. */
function numberText(value: number, style: NumberStyle, from1904: boolean): string {
  if (isNumber(style) || !(value >= 0 && value <= lastDay)) {
    return Math.abs(value) >= firstRounded ? value.toExponential(14) : String(value);
  }
  const ms = Math.round((value - (from1904 ? epochFrom1904 : epochFrom1900)) * dayMs);
  const [date, time] = new Date(ms)
    .toISOString()
    .replace(/(?:\.000)?Z/, '')
    .split('T') as [string, string];
  if (style.type === 'time' && value < 1) return time;
  return style.type === 'date' && Number.isInteger(value) ? date : `${date} ${time}`;
}
