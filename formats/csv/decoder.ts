import type { Shape } from '../contract.js';
import { fieldFinder } from '../field-names.js';
import type { CsvSyntax } from '../layout.js';
import { matchAt } from '../survey/windows.js';
import { needsDecoding } from '../text/charsets.js';
import { type Decoder, valueCleaner } from '../text/decoding.js';
import { rowPatterns } from './row-patterns.js';
import { bareValue, filledWidth, type Row, rowSplitter } from './rows.js';

export const otherHeader = 'a header with its columns in another order';

export function csvDecoder(syntax: CsvSyntax, shape: Shape, decodeText: (bytes: string) => string): Decoder {
  const { separator, columns, minColumns, quotedText } = syntax;
  const split = rowSplitter(syntax);
  const clean = valueCleaner(shape, { nullWords: true, commaIsDecimal: separator !== ',' });
  const findField = fieldFinder(shape);
  const fieldsRead = columns.filter((field) => field >= 0);
  const fieldsAbsent = [...shape.fields.keys()].filter((field) => !columns.includes(field));
  const firstColumnRead = columns.findIndex((field) => field >= 0);
  const namesHaveDigits = shape.fields.some(({ name, path, aliases }) => /\d/.test(`${path ?? name}${aliases ?? ''}`));
  const patterns = rowPatterns(syntax, shape);
  const splitWhole = (bytes: string) => split({ text: bytes, final: true }, 0, Number.POSITIVE_INFINITY) as Row;
  const expected = minColumns === columns.length ? `${minColumns}` : `${minColumns} to ${columns.length}`;

  /** Joined files repeat their header. */
  function isHeader(cells: readonly string[]): boolean {
    if (findField(cells[firstColumnRead] ?? '') < 0) return false;
    return (
      cells.length > 1 &&
      cells.every((cell, column) => (columns[column] ?? -1) < 0 || findField(cell) === columns[column])
    );
  }

  function namesOtherColumns(cells: readonly string[]): boolean {
    return (
      mayBeHeader(cells[firstColumnRead] ?? '') &&
      new Set(cells.map(findField).filter((field) => field >= 0)).size >= Math.max(2, Math.min(fieldsRead.length, 4))
    );
  }

  /** Names end in a letter far more often than ids do, which spares most rows the look-up. */
  function mayBeHeader(cell: string): boolean {
    const last = cell.charCodeAt(cell.length - 1);
    return (namesHaveDigits || !(last >= 48 && last <= 57)) && findField(cell) >= 0;
  }

  function readCleanRow(pattern: RegExp, text: string, at: number, values: string[]): number {
    const match = matchAt(pattern, text, at);
    if (!match) return -1;
    for (let group = 0; group < fieldsRead.length; group++) values[fieldsRead[group]!] = match[group + 1] ?? '';
    return pattern.lastIndex;
  }

  function readSimpleRow(pattern: RegExp, text: string, at: number, values: string[]): number {
    const match = matchAt(pattern, text, at);
    if (!match) return -1;
    const decode = needsDecoding.test(match[0]);
    for (let cell = 0; cell < fieldsRead.length; cell++) {
      const bare = match[2 * cell + 2] ?? '';
      const value = match[2 * cell + 1] ?? (quotedText ? bareValue(bare) : bare);
      values[fieldsRead[cell]!] = decode ? decodeText(value) : value;
    }
    clean(values);
    return pattern.lastIndex;
  }

  return {
    quickLines: 1,
    quick({ text }, at, values) {
      if (!patterns) return -1;
      for (const field of fieldsAbsent) values[field] = '';
      let end = readCleanRow(patterns.clean, text, at, values);
      if (end < 0) end = readSimpleRow(patterns.simple, text, at, values);
      return end < 0 || mayBeHeader(values[fieldsRead[0]!]!) ? -1 : end;
    },
    decode({ text }, start, end, values) {
      const { cells } = splitWhole(text.slice(start, end));
      const filled = filledWidth(cells);
      if (filled === 0 || isHeader(cells)) return 'nothing';
      if (namesOtherColumns(cells)) return { cause: otherHeader };
      if (cells.length < minColumns || filled > columns.length) {
        return { cause: `expected ${expected} fields, found ${cells.length}` };
      }
      values.fill('');
      for (let column = 0; column < filled; column++) {
        if (columns[column]! >= 0) values[columns[column]!] = decodeText(cells[column]!);
      }
      clean(values);
      return 'record';
    },
    redact(bytes) {
      const { cellEnds } = splitWhole(bytes);
      const kept = cellEnds.map((end, column) => {
        const start = column === 0 ? 0 : cellEnds[column - 1]! + 1;
        const field = shape.fields[columns[column] ?? -1];
        return field && !field.personal ? bytes.slice(start, end) : '';
      });
      return decodeText(kept.join(separator));
    },
  };
}
