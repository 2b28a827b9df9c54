import { RefusedFile } from '../contract.js';
import type { Detection, Question } from '../detect.js';
import { fieldsNamed, noFieldsRefusal, refuseOtherFeed } from '../field-names.js';
import type { JsonSyntax } from '../layout.js';
import type { Window } from '../windows.js';

const keys = /"([^"\\\r\n]{1,100})"\s*:/g;
const maxSampleKeys = 500;
const wrapperOpening = /"\s*:\s*\[(?=\s*\{|\s*\]\s*\}\s*$)/;

export function detectJson({ text }: Window, from: number, { shape, otherShapes, options }: Question): Detection {
  const body = text.slice(from);
  const { nesting } = options.limits;
  if (/^[\s[]*/.exec(body)![0].split('[').length - 1 > nesting) {
    throw new RefusedFile(`The file is nested more than ${nesting} levels deep (limits.nesting).`);
  }
  const wrapper = /^\s*\{/.test(body) && body.includes('[') ? wrapperOpening.exec(body) : null;
  const outerFields = wrapper ? fieldsNamed(shape, keysIn(body.slice(0, wrapper.index))).size : 0;
  const wrapped = wrapper && outerFields < 2 && holdsRecords(body.slice(wrapper.index), shape);
  const skipped = wrapped ? wrapper.index + wrapper[0].length : 0;

  const names = keysIn(body.slice(skipped));
  refuseOtherFeed(names, shape, otherShapes);
  const hasContent = names.length > 0 || /^\s*\[[\s[]*["\d]/.test(body);
  // A first key that is cut off, or too deep to reach, is the framer's to report.
  if (hasContent && fieldsNamed(shape, names).size === 0 && !isUnfinished(body)) throw noFieldsRefusal('JSON', shape);
  return {
    syntax: { format: 'json', style: wrapped ? 'wrapped' : styleOf(body) },
    start: from + skipped,
    warnings: [],
  };
}

/** Whether the array at the start of the text is empty, or its first object has fields of the shape. */
function holdsRecords(text: string, shape: Question['shape']): boolean {
  const first = text.slice(0, text.search(/[}\]]|$/));
  return !first.includes('{') || fieldsNamed(shape, keysIn(first)).size > 0;
}

function isUnfinished(body: string): boolean {
  return !/[}\]]/.test(body);
}

function keysIn(text: string): string[] {
  const names = new Set<string>();
  keys.lastIndex = 0;
  for (let count = 0; count < maxSampleKeys; count++) {
    const match = keys.exec(text);
    if (!match) break;
    names.add(match[1]!);
  }
  return [...names];
}

function styleOf(body: string): JsonSyntax['style'] {
  if (/^\s*\[/.test(body)) return 'array';
  let balance = 0;
  for (const line of body.split(/[\r\n]+/, 200)) {
    const trimmed = line.trim();
    if (trimmed.startsWith('{') && trimmed.endsWith('}')) balance++;
    else if (trimmed.startsWith('"') || trimmed === '{') balance--;
  }
  return balance > 0 ? 'lines' : 'objects';
}
