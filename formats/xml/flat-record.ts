import { matchAt } from '../survey/windows.js';
import { localName, namedByAttribute } from './framer.js';
import { attributeValues, type NamedValue, resolveReferences } from './full-record.js';

const name = '(?:[A-Za-z_][\\w.-]*:)?[A-Za-z_][\\w.-]*';
const attribute = ` (${name})="([^<>"\\t\\r\\n]*)"`;
const attributes = new RegExp(attribute, 'g');
const opening = new RegExp(`<(${name})((?:${attribute})*) ?(/?)>`, 'y');
const content = '([^<\\r]*)|<!\\[CDATA\\[([^<\\]\\r]*)\\]\\]>';
const child = new RegExp(
  `[ \\t\\r\\n]*<(${name})(?: (${name})="([^<>"&\\t\\r\\n]*)")?(?: xsi:nil="true")?(?:>(?:${content})</\\1>| ?/>)`,
  'y',
);

/** Reads a record of plain elements with plain text. Undefined leaves anything else to the full parser. */
export function parseFlatRecord(text: string): NamedValue[] | undefined {
  const record = matchAt(opening, text, 0);
  if (!record) return undefined;
  let at = opening.lastIndex;
  const pairs = record[2] ? Array.from(record[2].matchAll(attributes), (pair) => [pair[1]!, pair[2]!] as const) : [];
  if (pairs.length > 1 && new Map(pairs).size < pairs.length) return undefined;
  const values = attributeValues(pairs);
  if (record[5]) return at === text.length ? values : undefined;

  for (let match = matchAt(child, text, at); match; match = matchAt(child, text, at)) {
    at = child.lastIndex;
    const element = localName(match[1]!);
    const field = match[2] === 'name' && namedByAttribute.test(element) ? match[3]! : element;
    values.push([field, match[5] ?? resolveReferences(match[4] ?? '')]);
  }
  return text.slice(at).trimStart() === `</${record[1]}>` ? values : undefined;
}
