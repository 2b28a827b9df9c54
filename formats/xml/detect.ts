import { RefusedFile } from '../contract.js';
import { fieldsNamed, noFieldsRefusal, refuseOtherFeed, sameName } from '../field-names.js';
import { outerShape, stepsOf } from '../paths.js';
import type { Detection, Question } from '../survey/question.js';
import type { Window } from '../survey/windows.js';
import { attributesIn, hiddenText, localName, namedByAttribute } from './framer.js';

const maxSampleTags = 2000;
const tags = /<(\/?)([A-Za-z_][\w.:-]{0,199})([^<>]*)>/g;

interface Element {
  readonly name: string;
  readonly depth: number;
  readonly parent: Element | undefined;
  /** Of its attributes and children. */
  readonly names: Set<string>;
}

export function detectXml(head: Window, start: number, question: Question): Detection {
  const { otherShapes, options } = question;
  const shape = outerShape(question.shape);
  const markup = head.text.replace(hiddenText, '');
  const elements = outline(markup, options.limits.nesting);
  const root = localName(elements[0]?.name ?? '');
  if (root === 'Workbook') throw new RefusedFile('The file is an Excel XML workbook; save the sheet as CSV.');
  if (/^html$/i.test(root)) throw new RefusedFile('The file is a web page, not data; export it again as CSV or XML.');

  const score = (element: Element) => fieldsNamed(shape, element.names).size;
  const { records: path } = shape;
  const candidates = path ? elements.filter((element) => isAt(element, path) || isAt(element.parent, path)) : elements;
  if (path && candidates.length === 0) {
    throw new RefusedFile(`The file has no records at ${path}; correct the source's records.`);
  }
  const named = candidates.filter(({ name }) => /^record$/i.test(localName(name)));
  const best = (named.some(score) ? named : candidates).reduce<Element | undefined>(
    (most, element) => (score(element) > (most ? score(most) : 0) ? element : most),
    undefined,
  );
  const record = named.length > 0 && (!best || best.depth > named[0]!.depth) ? named[0] : best;
  const kin = record ? elements.filter(({ name }) => name === record.name) : elements;
  const names = [...new Set(kin.flatMap((element) => [...element.names]))];
  refuseOtherFeed(names, shape, otherShapes);

  if (!best) {
    if (elements.some(({ depth }) => depth >= options.limits.nesting)) {
      throw new RefusedFile(`The file is nested more than ${options.limits.nesting} levels deep (limits.nesting).`);
    }
    // An unknown document must not pass for an empty one.
    const hasData =
      /[^?\]]>\s*[^\s<\]]/.test(markup) || elements.some(({ depth, names }) => depth > 0 && names.size > 0);
    if (named.length > 0 ? named.some(({ names }) => names.size > 1) : hasData) throw noFieldsRefusal('XML', shape);
  }
  const syntax = { format: 'xml', recordElement: record?.name ?? 'record', hasRoot: record?.depth !== 0 } as const;
  return { syntax, start, warnings: [] };
}

/** The path may leave out the outer elements. */
function isAt(element: Element | undefined, path: string): boolean {
  let at = element;
  for (const step of stepsOf(path).reverse()) {
    if (!at || !sameName(localName(at.name), `${step}`)) return false;
    at = at.parent;
  }
  return true;
}

function outline(text: string, maxDepth: number): Element[] {
  const elements: Element[] = [];
  const open: Element[] = [];
  for (const [, closing, name = '', rest] of text.matchAll(tags)) {
    const same = open.findLastIndex((element) => element.name === name);
    if (closing) {
      if (same >= 0) open.length = same;
      continue;
    }
    const element = { name, depth: open.length, parent: open.at(-1), names: new Set(attributesIn(rest!)) };
    const given = namedByAttribute.test(localName(name)) ? /\sname=["']([^"']*)/.exec(rest!)?.[1] : undefined;
    if (given !== undefined) element.names.clear();
    element.parent?.names.add(given ?? localName(name));
    elements.push(element);
    if (!rest!.endsWith('/')) open.push(element);
    if (elements.length >= Math.max(maxSampleTags, maxDepth + 1)) break;
  }
  return elements;
}
