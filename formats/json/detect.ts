import { RefusedFile, type Shape } from '../contract.js';
import { fieldsNamed, noFieldsRefusal, refuseOtherFeed } from '../field-names.js';
import type { JsonSyntax } from '../layout.js';
import { outerShape } from '../paths.js';
import type { Detection, Question } from '../survey/question.js';
import type { Window } from '../survey/windows.js';

const quotedKey = /"([^"\\\r\n]{1,100})"\s*:/g;
const maxSampleKeys = 500;
const maxOutlineTokens = 2000;
const tokens = /"([^"\\]*(?:\\.[^"\\]*)*)"(\s*:)?|[{}[\]]/g;

/** An object or array in the first value of a file, as far as the head shows it. */
interface Container {
  readonly isArray: boolean;
  /** The offset of its contents. */
  readonly start: number;
  readonly outer: readonly Container[];
  /** An object's own, or those of the objects in an array. */
  readonly keys: string[];
  empty: boolean;
}

export function detectJson({ text }: Window, from: number, question: Question): Detection {
  const { otherShapes, options, converted } = question;
  if (converted === 'records') return { syntax: { format: 'json', style: 'objects' }, start: from, warnings: [] };
  const shape = outerShape(question.shape);
  const body = text.slice(from);
  const recordsStart = body.includes('[') && !converted ? wrappedRecordsStart(outline(body), shape) : 0;
  const names = keysIn(body.slice(recordsStart));
  refuseOtherFeed(names, shape, otherShapes);

  if (recordsStart === 0 && fieldsNamed(shape, names).size === 0) {
    const { nesting } = options.limits;
    if (outline(body).some(({ outer }) => outer.length >= nesting)) {
      throw new RefusedFile(`The file is nested more than ${nesting} levels deep (limits.nesting).`);
    }
    const hasContent = names.length > 0 || /^\s*\[[\s[]*["\d]/.test(body);
    // A first record that is cut off or too long is the framer's to report.
    if (hasContent && /[}\]]/.test(body)) throw noFieldsRefusal('JSON', shape);
  }
  const style = recordsStart > 0 ? 'wrapped' : styleOf(body);
  return { syntax: { format: 'json', style }, start: from + recordsStart, warnings: [] };
}

/** Where the records start in `{"page": {"events": [...]}}` or a list of such pages, or 0 if nothing wraps them. */
function wrappedRecordsStart(containers: readonly Container[], shape: Shape): number {
  const arrays = containers.filter(({ isArray, outer }) => isArray && outer.some((around) => !around.isArray));
  const fieldsAround = ({ outer }: Container) =>
    fieldsNamed(
      shape,
      outer.flatMap(({ keys }) => keys),
    );
  const records = arrays.find((array) => {
    const around = fieldsAround(array);
    const isRecord = around.size > 0 && shape.fields.every(({ required }, at) => !required || around.has(at));
    return fieldsNamed(shape, array.keys).size > around.size * 2 && (array.outer.length === 1 || !isRecord);
  });
  const [only] = arrays.length === 1 ? arrays : [];
  const noRecords = only?.empty && containers.every(({ keys }) => fieldsNamed(shape, keys).size === 0);
  return (noRecords ? only : records)?.start ?? 0;
}

function outline(body: string): Container[] {
  const containers: Container[] = [];
  const open: Container[] = [];
  let count = 0;
  for (const { 0: token, 1: name, 2: colon, index } of body.matchAll(tokens)) {
    const [inner, around] = [open.at(-1), open.at(-2)];
    if (inner && token !== ']') inner.empty = false;
    if (colon) {
      inner?.keys.push(name!);
      if (around?.isArray) around.keys.push(name!);
    } else if (token === '{' || token === '[') {
      containers.push({ isArray: token === '[', start: index + 1, outer: [...open], keys: [], empty: true });
      open.push(containers.at(-1)!);
    } else if (token === '}' || token === ']') open.pop();
    if (open.length === 0 || ++count > maxOutlineTokens) break;
  }
  return containers;
}

export function keysIn(text: string): string[] {
  const names = new Set<string>();
  quotedKey.lastIndex = 0;
  for (let count = 0; count < maxSampleKeys; count++) {
    const match = quotedKey.exec(text);
    if (!match) break;
    names.add(match[1]!);
  }
  return [...names];
}

export function styleOf(body: string): JsonSyntax['style'] {
  if (/^\s*\[/.test(body)) return 'array';
  let balance = 0;
  for (const line of body.split(/[\r\n]+/, 200)) {
    const trimmed = line.trim();
    if (trimmed.startsWith('{') && trimmed.endsWith('}')) balance++;
    else if (trimmed.startsWith('"') || trimmed === '{') balance--;
  }
  return balance > 0 ? 'lines' : 'objects';
}
