import { type Limits, listSeparator, type NameListener, type Shape } from '../contract.js';
import { fieldFinder, isOwnName } from '../field-names.js';
import { nestedFields } from '../paths.js';
import { matchAt } from '../survey/windows.js';
import { type Decoder, type Outcome, shownValues, valueCleaner } from '../text/decoding.js';
import { parseFlatRecord } from './flat-record.js';
import { type NamedValue, parseFullRecord } from './full-record.js';
import { learnTemplate, type Template } from './template.js';

const maxTemplates = 4;
/** Compiling a template costs as much as reading hundreds of records without one. */
const recordsPerLesson = 16;
const maxLessons = 32;
const trailingSpace = /[ \t\r\n]*(?=<)/y;

export function xmlDecoder(
  shape: Shape,
  limits: Limits,
  decodeText: (bytes: string) => string,
  onName?: NameListener,
): Decoder {
  const assign = fieldAssigner(shape, onName);
  const paths = nestedFields(shape).map(({ field }) => shape.fields[field]!.path!);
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
      const flat = limits.nesting > 1 && paths.length === 0 ? parseFlatRecord(record) : undefined;
      if (flat && ++flatRecords % recordsPerLesson === 0) {
        const mayLearn = templates.length < maxTemplates && flatRecords <= recordsPerLesson * maxLessons;
        if (mayLearn) learn(record, matchAt(trailingSpace, text, end)?.[0]);
      }
      const named = flat ?? parseFullRecord(record, limits, paths);
      return Array.isArray(named) ? assign(named, values) : named;
    },
    redact: (_, values) => `<record>${shownValues(shape, values).map(element).join('')}</record>`,
  };
  return decoder;
}

/** Puts named values in field order. A child element outranks an attribute, and a field's own name an alias. */
export function fieldAssigner(
  shape: Shape,
  onName?: NameListener,
): (named: readonly NamedValue[], values: string[]) => Outcome {
  const findField = fieldFinder(shape);
  const clean = valueCleaner(shape, { nullWords: true, commaIsDecimal: false });
  const rank = (name: string, field: number) => (name.startsWith('@') ? 0 : 2) + Number(isOwnName(shape, field, name));
  // A path says exactly where a value is, so an element of that name deeper down is not it.
  const fieldOf = (name: string): number => {
    if (!name.startsWith('@')) return findField(name);
    const field = findField(name.replace(/^@+/, ''));
    return name.startsWith('@@') && shape.fields[field]?.path !== undefined ? -1 : field;
  };
  return (named, values) => {
    const sources: string[] = [];
    values.fill('');
    if (onName) for (const [name] of named) onName(name.replace(/^@+/, ''), fieldOf(name));
    for (const [name, given] of named) {
      const field = fieldOf(name);
      if (field < 0) continue;
      const { name: fieldName, list } = shape.fields[field]!;
      const source = sources[field];
      const lead = source === undefined ? 1 : rank(name, field) - rank(source, field);
      if (lead < 0) continue;
      let value = typeof given !== 'string' && list && given.items ? given.items.join(listSeparator) : given;
      if (typeof value !== 'string') return { cause: `${fieldName} ${value.cause}` };
      if (lead === 0 && value.trim() !== values[field]!.trim()) {
        if (!list) return { cause: `${fieldName} appears twice, with different values` };
        value = values[field] + listSeparator + value;
      }
      sources[field] = name;
      values[field] = value;
    }
    clean(values);
    return 'record';
  };
}

function element([name, value]: readonly [string, string]): string {
  return `<${name}>${value.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</${name}>`;
}
