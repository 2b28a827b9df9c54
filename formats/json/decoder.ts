import type { Limits, Shape } from '../contract.js';
import { fieldFinder, isOwnName } from '../field-names.js';
import type { JsonSyntax } from '../layout.js';
import { matchAt } from '../survey/windows.js';
import { storable } from '../text/charsets.js';
import { type Decoder, type Outcome, valueCleaner } from '../text/decoding.js';

type JsonObject = Record<string, unknown>;

const stringToken = '"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"';
const stringsAndNumbers = new RegExp(`${stringToken}|(-?\\d[\\d.eE+-]*)`, 'g');
const stringsAndNaN = new RegExp(`${stringToken}|NaN`, 'g');
const members = new RegExp(`(${stringToken})(?:(\\s*:\\s*)(${stringToken}|[^\\s,{}[\\]]+)?)?`, 'g');
const flatLine = /(\{[^{[\r\n]*\})\r?\n/y;
/** A double holds every decimal of this many digits. */
const exactDigits = 15;

export function jsonDecoder(
  { style }: JsonSyntax,
  shape: Shape,
  limits: Limits,
  decodeText: (bytes: string) => string,
): Decoder {
  const findField = fieldFinder(shape);
  const clean = valueCleaner(shape, { nullWords: false, commaIsDecimal: false });

  function read(source: string, values: string[]): Outcome {
    // Python writes a missing number as NaN.
    const text = source.includes('NaN')
      ? source.replace(stringsAndNaN, (token) => (token === 'NaN' ? 'null' : token))
      : source;
    const object = parseObject(text);
    // The parser's own message quotes the text, which may be personal.
    if (!object) return { cause: 'the record is not valid JSON' };
    const hasEscapes = text.includes('\\u');
    let written: JsonObject | undefined;
    values.fill('');
    for (const key in object) {
      const field = findField(key);
      const value = object[key];
      if (field < 0 || value === null || (values[field] !== '' && !isOwnName(shape, field, key))) continue;
      if (typeof value === 'object') return { cause: `${shape.fields[field]!.name} holds a list or an object` };
      let cell = String(value);
      if (typeof value === 'number' && !Number.isSafeInteger(value)) {
        if (shape.fields[field]!.kind === 'text' || cell.length > exactDigits || !/^[-.\d]+$/.test(cell)) {
          written ??= parseObject(text.replace(stringsAndNumbers, (token, number) => (number ? `"${number}"` : token)));
          cell = written![key] as string;
        }
      }
      values[field] = hasEscapes ? storable(cell) : cell;
    }
    clean(values);
    return 'record';
  }

  return {
    quickLines: 1,
    quick({ text }, at, values) {
      const match = style === 'lines' ? matchAt(flatLine, text, at) : null;
      if (!match || match[0].length > limits.recordBytes) return -1;
      return read(decodeText(match[1]!), values) === 'record' ? at + match[0].length : -1;
    },
    decode: ({ text }, start, end, values) => read(decodeText(text.slice(start, end)), values),
    redact: (bytes) =>
      decodeText(bytes).replace(members, (member, key: string, colon?: string, value?: string) =>
        value && shape.fields[findField(JSON.parse(key))]?.personal ? `${key}${colon}""` : member,
      ),
  };
}

function parseObject(text: string): JsonObject | undefined {
  try {
    return JSON.parse(text) as JsonObject;
  } catch {
    return undefined;
  }
}
