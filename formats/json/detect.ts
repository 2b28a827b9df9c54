import { RefusedFile, type Shape } from '../contract.js';
import { fieldsNamed, noFieldsRefusal, refuseOtherFeed } from '../field-names.js';
import type { JsonSyntax } from '../layout.js';
import type { Detection, Question } from '../survey/detect.js';
import type { Window } from '../survey/windows.js';

const quotedKey = /"([^"\\\r\n]{1,100})"\s*:/g;
const maxSampleKeys = 500;
const maxOutlineTokens = 2000;
const tokens = /"([^"\\]*(?:\\.[^"\\]*)*)"(\s*:)?|[{}[\]]/g;

/** The first value of a file, as far as the head shows it. */
interface Outline {
  depth: number;
  readonly keys: string[];
  /** The arrays directly in it: the offset of their contents, and their objects' keys. */
  readonly arrays: { start: number; keys: string[]; empty: boolean }[];
}

export function detectJson({ text }: Window, from: number, { shape, otherShapes, options }: Question): Detection {
  const body = text.slice(from);
  const recordsStart = /^\s*\{/.test(body) && body.includes('[') ? wrappedRecordsStart(outline(body), shape) : 0;
  const names = keysIn(body.slice(recordsStart));
  refuseOtherFeed(names, shape, otherShapes);

  if (recordsStart === 0 && fieldsNamed(shape, names).size === 0) {
    const { nesting } = options.limits;
    if (outline(body).depth > nesting) {
      throw new RefusedFile(`The file is nested more than ${nesting} levels deep (limits.nesting).`);
    }
    const hasContent = names.length > 0 || /^\s*\[[\s[]*["\d]/.test(body);
    // A first record that is cut off or too long is the framer's to report.
    if (hasContent && /[}\]]/.test(body)) throw noFieldsRefusal('JSON', shape);
  }
  const style = recordsStart > 0 ? 'wrapped' : styleOf(body);
  return { syntax: { format: 'json', style }, start: from + recordsStart, warnings: [] };
}

/** Where the records start in an object such as `{"count": 2, "events": [...]}`, or 0 if it is a record itself. */
function wrappedRecordsStart({ keys, arrays }: Outline, shape: Shape): number {
  const outerFields = fieldsNamed(shape, keys).size;
  const records = arrays.find((array) => fieldsNamed(shape, array.keys).size > outerFields * 2);
  const noRecords = outerFields === 0 && arrays.length === 1 && arrays[0]!.empty;
  return (noRecords ? arrays[0] : records)?.start ?? 0;
}

function outline(body: string): Outline {
  const found: Outline = { depth: 0, keys: [], arrays: [] };
  const open: string[] = [];
  let count = 0;
  for (const { 0: token, 1: name, 2: colon, index } of body.matchAll(tokens)) {
    const array = open[1] === '[' ? found.arrays.at(-1) : undefined;
    if (array && token !== ']') array.empty = false;
    if (colon && open.length === 1) found.keys.push(name!);
    else if (colon && open.length === 3) array?.keys.push(name!);
    else if (token === '{' || token === '[') {
      if (token === '[' && open.length === 1) found.arrays.push({ start: index + 1, keys: [], empty: true });
      found.depth = Math.max(found.depth, open.push(token));
    } else if (token === '}' || token === ']') open.pop();
    if (open.length === 0 || ++count > maxOutlineTokens) break;
  }
  return found;
}

function keysIn(text: string): string[] {
  const names = new Set<string>();
  quotedKey.lastIndex = 0;
  for (let count = 0; count < maxSampleKeys; count++) {
    const match = quotedKey.exec(text);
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
