import type { Shape } from '../contract.js';
import type { Window } from '../survey/windows.js';

/** Turns framed records into values, in the order of `Shape.fields`. */
export interface Decoder {
  /** Frames and reads a record of the commonest form in one step. Gives its end, or -1 to take the long way. */
  quick(window: Window, at: number, values: string[]): number;
  /** The line ends that the last successful `quick` passed. */
  quickLines: number;
  decode(window: Window, start: number, end: number, values: string[]): Outcome;
  /** The text of a record that was read, with only the shape's fields, and the personal ones blank. */
  redact(bytes: string, values: readonly string[]): string;
}

export type Outcome = 'record' | 'nothing' | { readonly cause: string };

export interface CleaningRules {
  /** `NULL` and `\N` are blanks. */
  readonly nullWords: boolean;
  /** `1,234` has a decimal comma. Otherwise it may be a thousand, and is left to be rejected. */
  readonly commaIsDecimal: boolean;
}

const decimalComma = /^[+-]?\d*,\d+(?:e[+-]?\d+)?$/i;
const maybeThousands = /^[+-]?[1-9]\d{0,2},\d{3}$/;

/** Cleans a record's values in place. */
export function valueCleaner(shape: Shape, { nullWords, commaIsDecimal }: CleaningRules): (values: string[]) => void {
  const numeric = shape.fields.map(({ kind, measure }) => kind !== 'text' && !measure);
  const dashIsBlank = shape.mysqlExport === true;
  return (values) => {
    for (let index = 0; index < numeric.length; index++) {
      let value = values[index]!.trim();
      if ((nullWords && (value === 'NULL' || value === '\\N')) || (dashIsBlank && value === '-')) value = '';
      else if (numeric[index] && value.includes(',') && decimalComma.test(value)) {
        if (commaIsDecimal || !maybeThousands.test(value)) value = value.replace(',', '.');
      }
      values[index] = value;
    }
  };
}

/**
 * A pattern that captures a value which needs neither decoding nor cleaning: printable ASCII words with single
 * spaces between them, and none of the `excluded` characters.
 */
export function cleanValuePattern(shape: Shape, field: number, excluded: string): string {
  const comma = shape.fields[field]?.kind === 'text' ? '' : ',';
  const word = `[^\\x00-\\x20\\x7f-\\uffff\\\\${comma}${excluded}]`;
  const blanks = shape.mysqlExport ? `NULL|-(?!${word})` : 'NULL';
  return `((?!${blanks})${word}+(?: ${word}+)*|)`;
}

/** The names and values that the raw text of a record may show. */
export function shownValues({ fields }: Shape, values: readonly string[]): [name: string, value: string][] {
  return fields.flatMap(({ name, path, personal }, at) =>
    values[at] ? [[path ?? name, personal ? '' : values[at]]] : [],
  );
}
