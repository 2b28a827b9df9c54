import { matchAt } from '../windows.js';
import { localName } from './framer.js';
import { type NamedValue, resolveReferences } from './full-record.js';

const name = '(?:[A-Za-z_][\\w.-]*:)?[A-Za-z_][\\w.-]*';
const opening = new RegExp(`<(${name})>`, 'y');
const child = new RegExp(`[ \\t\\r\\n]*<(${name})(?:>([^<\\r]*)</\\1>| ?/>)`, 'y');

/** Reads a record of plain elements with plain text. Undefined leaves anything else to the full parser. */
export function parseFlatRecord(text: string): NamedValue[] | undefined {
  const record = matchAt(opening, text, 0);
  if (!record) return undefined;
  const values: NamedValue[] = [];
  let at = opening.lastIndex;
  for (let match = matchAt(child, text, at); match; match = matchAt(child, text, at)) {
    at = child.lastIndex;
    values.push([localName(match[1]!), resolveReferences(match[2] ?? '')]);
  }
  return text.slice(at).trimStart() === `</${record[1]}>` ? values : undefined;
}
