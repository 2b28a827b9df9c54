import type { Shape } from '../contract.js';
import { cleanValuePattern, type Decoder, valueCleaner } from '../decoding.js';
import { fieldFinder } from '../field-names.js';
import type { CsvSyntax } from '../layout.js';
import { escapePattern, matchAt } from '../windows.js';
import { filledWidth, type Row, rowSplitter } from './rows.js';

const maxQuickColumns = 200;

export function csvDecoder(syntax: CsvSyntax, shape: Shape, decodeText: (bytes: string) => string): Decoder {
  const { separator, columns, minColumns } = syntax;
  const split = rowSplitter(syntax);
  const clean = valueCleaner(shape, { nullWords: true, commaIsDecimal: separator !== ',' });
  const findField = fieldFinder(shape);
  const fieldsRead = columns.filter((field) => field >= 0);
  const fieldsAbsent = [...shape.fields.keys()].filter((field) => !columns.includes(field));
  const firstColumnRead = columns.findIndex((field) => field >= 0);
  const namesHaveDigits = shape.fields.some(({ name, aliases }) => /\d/.test(`${name}${aliases ?? ''}`));
  const cleanRow = cleanRowPattern(syntax, shape);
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

  /** Names end in a letter far more often than ids do, which spares most rows the look-up. */
  function mayBeHeader(cell: string): boolean {
    const last = cell.charCodeAt(cell.length - 1);
    return (namesHaveDigits || !(last >= 48 && last <= 57)) && findField(cell) >= 0;
  }

  return {
    quickLines: 1,
    quick({ text }, at, values) {
      const match = cleanRow && matchAt(cleanRow, text, at);
      if (!match || mayBeHeader(match[1] ?? '')) return -1;
      for (let group = 0; group < fieldsRead.length; group++) values[fieldsRead[group]!] = match[group + 1] ?? '';
      for (const field of fieldsAbsent) values[field] = '';
      return cleanRow.lastIndex;
    },
    decode({ text }, start, end, values) {
      const { cells } = splitWhole(text.slice(start, end));
      const filled = filledWidth(cells);
      if (filled === 0 || isHeader(cells)) return 'nothing';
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
        return shape.fields[columns[column] ?? -1]?.personal ? '' : bytes.slice(start, end);
      });
      return decodeText(kept.join(separator));
    },
  };
}

/** Matches a whole row whose values are already clean, and captures those that are read. */
function cleanRowPattern({ separator, quotes, columns, minColumns }: CsvSyntax, shape: Shape): RegExp | undefined {
  if (columns.length > maxQuickColumns) return undefined;
  const mark = escapePattern(separator);
  const special = `${mark}${quotes ? '"' : ''}`;
  const cells = columns.map((field) =>
    field < 0 ? `[^${special}\\\\\\r\\n]*` : cleanValuePattern(shape, field, special),
  );
  const optional = cells.slice(minColumns).reduceRight((rest, cell) => `(?:${mark}${cell}${rest})?`, '');
  const notEmpty = `(?=${mark}*[!-~])(?!${mark}*[\\r\\n])`;
  return new RegExp(`${notEmpty}${cells.slice(0, minColumns).join(mark)}${optional}${mark}*\\r?\\n`, 'y');
}
