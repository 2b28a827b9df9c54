import type { Limits, Shape } from '../contract.js';
import { fieldFinder, isOwnName } from '../field-names.js';
import { matchAt } from '../survey/windows.js';
import { type Decoder, type Outcome, valueCleaner } from '../text/decoding.js';
import { parseFlatRecord } from './flat-record.js';
import { hiddenText, localName } from './framer.js';
import { type NamedValue, parseFullRecord } from './full-record.js';
import { learnTemplate, type Template } from './template.js';

const maxTemplates = 4;
/** Compiling a template costs as much as reading hundreds of records without one. */
const recordsPerLesson = 16;
const maxLessons = 32;
const trailingSpace = /[ \t\r\n]*(?=<)/y;
const markupTokens = new RegExp(`${hiddenText.source}|<(/?)([^\\s<>/]+)(?:[^<>"']|"[^"]*"|'[^']*')*>|[^<]+`, 'g');
const attributes = /(?<=\s)([^\s=]+)(\s*=\s*)(?:"[^"]*"|'[^']*')/g;

export function xmlDecoder(shape: Shape, limits: Limits, decodeText: (bytes: string) => string): Decoder {
  const assign = fieldAssigner(shape);
  const templates: Template[] = [];
  let flatRecords = 0;

  function learn(record: string, trailing: string | undefined): void {
    const template = trailing === undefined ? undefined : learnTemplate(record, trailing, shape);
    if (template && !templates.some(({ pattern }) => pattern.source === template.pattern.source)) {
      templates.push(template);
    }
  }

  const decoder: Decoder = {
    quickLines: 0,
    quick({ text }, at, values) {
      for (const { pattern, fields, absentFields, lines } of templates) {
        const match = matchAt(pattern, text, at);
        if (!match) continue;
        for (let group = 0; group < fields.length; group++) values[fields[group]!] = match[group + 1] ?? '';
        for (const field of absentFields) values[field] = '';
        decoder.quickLines = lines;
        return pattern.lastIndex;
      }
      return -1;
    },
    decode({ text }, start, end, values) {
      const record = decodeText(text.slice(start, end));
      const flat = limits.nesting > 1 ? parseFlatRecord(record) : undefined;
      if (flat && ++flatRecords % recordsPerLesson === 0) {
        const mayLearn = templates.length < maxTemplates && flatRecords <= recordsPerLesson * maxLessons;
        if (mayLearn) learn(record, matchAt(trailingSpace, text, end)?.[0]);
      }
      const named = flat ?? parseFullRecord(record, limits);
      return Array.isArray(named) ? assign(named, values) : named;
    },
    redact: (bytes) => redactRecord(decodeText(bytes), shape),
  };
  return decoder;
}

/** Puts named values in field order. A child element outranks an attribute, and a field's own name an alias. */
export function fieldAssigner(shape: Shape): (named: readonly NamedValue[], values: string[]) => Outcome {
  const findField = fieldFinder(shape);
  const clean = valueCleaner(shape, { nullWords: true, commaIsDecimal: false });
  const rank = (name: string, field: number) => (name.startsWith('@') ? 0 : 2) + Number(isOwnName(shape, field, name));
  return (named, values) => {
    const sources: string[] = [];
    values.fill('');
    for (const [name, value] of named) {
      const field = findField(name);
      if (field < 0) continue;
      const source = sources[field];
      const lead = source === undefined ? 1 : rank(name, field) - rank(source, field);
      if (lead < 0) continue;
      if (typeof value !== 'string') return { cause: `${shape.fields[field]!.name} ${value.cause}` };
      if (lead === 0 && value.trim() !== values[field]!.trim()) {
        return { cause: `${shape.fields[field]!.name} appears twice, with different values` };
      }
      sources[field] = name;
      values[field] = value;
    }
    clean(values);
    return 'record';
  };
}

function redactRecord(record: string, shape: Shape): string {
  const isPersonal = (name: string) => shape.fields[fieldFinder(shape)(localName(name))]?.personal === true;
  let hiddenDepth = 0;
  return record.replace(markupTokens, (token, closing?: string, name?: string) => {
    // A comment may hold an older value of any field.
    if (name === undefined) return hiddenDepth > 0 || token.startsWith('<!--') ? '' : token;
    if (hiddenDepth === 0 && !isPersonal(name)) {
      return token.replace(attributes, (pair, key: string, equals: string) =>
        isPersonal(key) ? `${key}${equals}""` : pair,
      );
    }
    if (closing) return --hiddenDepth === 0 ? token : '';
    if (token.endsWith('/>')) return hiddenDepth === 0 ? `<${name}/>` : '';
    return hiddenDepth++ === 0 ? `<${name}>` : '';
  });
}
