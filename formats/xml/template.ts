import type { Shape } from '../contract.js';
import { fieldFinder } from '../field-names.js';
import { escapePattern } from '../survey/windows.js';
import { cleanValuePattern } from '../text/decoding.js';
import { countLinesInText } from '../text/lines.js';
import { localName } from './framer.js';

/** Matches records written just like a given one, down to their white space, so their line count is known too. */
export interface Template {
  readonly pattern: RegExp;
  /** The field that each group captures. */
  readonly fields: readonly number[];
  readonly absentFields: readonly number[];
  readonly lines: number;
}

const maxTemplateLength = 8192;
const attributeOrCdata = /<(?:!|[^<>]*=)/;
const elements = /(\s*)<([^\s<>/]+)(?:>[^<]*<\/\2>| ?\/>)/g;

/** `record` must be flat. `trailing` is the white space between it and the next. */
export function learnTemplate(record: string, trailing: string, shape: Shape): Template | undefined {
  if (record.endsWith('/>')) return undefined;
  if (record.length + trailing.length > maxTemplateLength || attributeOrCdata.test(record)) return undefined;
  const findField = fieldFinder(shape);
  const fields: number[] = [];
  let end = record.indexOf('>') + 1;
  let source = escapePattern(record.slice(0, end));
  let spaces = '';
  for (const [element, space, name] of record.slice(end).matchAll(elements)) {
    const field = findField(localName(name!));
    if (fields.includes(field)) return undefined;
    if (field >= 0) fields.push(field);
    const tag = escapePattern(name!);
    const value = field < 0 ? '[^<\\r\\n]*' : cleanValuePattern(shape, field, '<&');
    source += `${escapePattern(space!)}<${tag}(?:>${value}</${tag}>| ?/>)`;
    spaces += `${space}<`;
    end += element.length;
  }
  const closing = record.slice(end) + trailing;
  return {
    pattern: new RegExp(`${source}${escapePattern(closing)}${closing.endsWith('\r') ? '(?=<)' : ''}`, 'y'),
    fields,
    absentFields: [...shape.fields.keys()].filter((field) => !fields.includes(field)),
    lines: countLinesInText(spaces + closing, 0, spaces.length + closing.length),
  };
}
