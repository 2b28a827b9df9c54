import { type Limits, listSeparator, type NameListener, type Shape } from '../contract.js';
import type { JsonSyntax } from '../layout.js';
import type { Step } from '../paths.js';
import { matchAt } from '../survey/windows.js';
import { storable } from '../text/charsets.js';
import { type Decoder, type Outcome, shownValues, valueCleaner } from '../text/decoding.js';
import { type Key, type KeyFinder, keyTree } from './key-tree.js';

type JsonObject = Record<Step, unknown>;

export const stringToken = '"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"';
const stringsAndNumbers = new RegExp(`${stringToken}|(-?\\d[\\d.eE+-]*)`, 'g');
const stringsAndNaN = new RegExp(`${stringToken}|NaN|-?Infinity`, 'g');
/** How mongoexport writes the types that JSON lacks. */
const mongoType = /^\$(?:oid|uuid|date|number(?:Int|Long|Double|Decimal))$/;
/** A double holds every decimal of this many digits. */
const exactDigits = 15;
const maxQuickBrackets = 1000;

export function jsonDecoder(
  { style }: JsonSyntax,
  shape: Shape,
  limits: Limits,
  decodeText: (bytes: string) => string,
  named?: NameListener,
): Decoder {
  const outerKeys = keyTree(shape, named);
  const clean = valueCleaner(shape, { nullWords: false, commaIsDecimal: false });
  // A line with no more brackets than the limit can't be nested past it.
  const brackets = Math.min(limits.nesting, maxQuickBrackets);
  const shallowLine = new RegExp(`(?=\\{)(?:[{[][^{[\\r\\n]*){1,${brackets}}\\r?\\n`, 'y');
  let lostDigits = false;
  /** A field of the current record that holds no text. */
  let unreadable: string | undefined;

  /** `written` is the same value with its numbers as text. Undefined for a value that is no text. */
  function cellOf(value: unknown, written: unknown, field: number): string | undefined {
    if (typeof value === 'string') return value;
    if (value === null) return '';
    if (typeof value === 'object') return joinedCell(value as JsonObject, written as JsonObject | undefined, field);
    const cell = String(value);
    if (typeof value !== 'number' || Number.isSafeInteger(value)) return cell;
    // A fourth decimal keeps the number 1.005 from being taken for a thousand.
    if (shape.fields[field]!.measure === 'money' && /\.\d{3}$/.test(cell) && cell.length < 9) return `${cell}0`;
    if (shape.fields[field]!.kind !== 'text' && cell.length <= exactDigits && /^[-.\d]+$/.test(cell)) return cell;
    lostDigits = true;
    return (written as string | undefined) ?? cell;
  }

  function joinedCell(value: JsonObject, written: JsonObject | undefined, field: number): string | undefined {
    const keys = Object.keys(value);
    const readable = Array.isArray(value) ? shape.fields[field]!.list : keys.length === 1 && mongoType.test(keys[0]!);
    if (!readable) return undefined;
    const cells = keys.map((key) => cellOf(value[key], written?.[key], field));
    return cells.includes(undefined) ? undefined : cells.join(listSeparator);
  }

  function fill(object: JsonObject, written: JsonObject | undefined, findKey: KeyFinder, values: string[]): void {
    if (Array.isArray(object)) {
      for (let at = 0; at < object.length; at++) take(object[at], written?.[at], findKey(at, object[at]), values);
      return;
    }
    for (const name in object) {
      const value = object[name];
      take(value, written?.[name], findKey(name, value), values);
    }
  }

  function take(value: unknown, written: unknown, { field, own, below }: Key, values: string[]): void {
    if (value === null) return;
    if (below && typeof value === 'object') fill(value as JsonObject, written as JsonObject | undefined, below, values);
    else if (field >= 0 && (own || values[field] === '')) {
      const cell = typeof value === 'string' ? value : cellOf(value, written, field);
      if (cell === undefined) unreadable ??= shape.fields[field]!.name;
      else values[field] = cell;
    }
  }

  function read(source: string, values: string[]): Outcome {
    // Python and DuckDB write NaN for a missing number, and Infinity, which JSON lacks too.
    const text =
      source.includes('NaN') || source.includes('Infinity')
        ? source.replace(stringsAndNaN, (token) =>
            token === 'NaN' ? 'null' : token.endsWith('y') ? `"${token}"` : token,
          )
        : source;
    const object = parseObject(text);
    // The parser's own message quotes the text, which may be personal.
    if (!object) return { cause: 'the record is not valid JSON' };
    lostDigits = false;
    unreadable = undefined;
    for (let at = 0; at < values.length; at++) values[at] = '';
    fill(object, undefined, outerKeys, values);
    if (unreadable) return { cause: `${unreadable} holds a list or an object` };
    if (lostDigits) {
      const written = parseObject(text.replace(stringsAndNumbers, (token, number) => (number ? `"${number}"` : token)));
      fill(object, written, outerKeys, values.fill(''));
    }
    if (text.includes('\\u')) for (let at = 0; at < values.length; at++) values[at] = storable(values[at]!);
    clean(values);
    return 'record';
  }

  return {
    quickLines: 1,
    quick({ text }, at, values) {
      const line = style === 'lines' ? matchAt(shallowLine, text, at)?.[0] : undefined;
      if (line === undefined || line.length > limits.recordBytes) return -1;
      return read(decodeText(line), values) === 'record' ? at + line.length : -1;
    },
    decode: ({ text }, start, end, values) => read(decodeText(text.slice(start, end)), values),
    redact: (_, values) => JSON.stringify(Object.fromEntries(shownValues(shape, values))),
  };
}

function parseObject(text: string): JsonObject | undefined {
  try {
    return JSON.parse(text) as JsonObject;
  } catch {
    return undefined;
  }
}
