import type { ReadOptions, Shape } from '../contract.js';
import { detectCsv } from '../csv/detect.js';
import { detectJson } from '../json/detect.js';
import type { Syntax } from '../layout.js';
import { detectXml } from '../xml/detect.js';
import type { Window } from './windows.js';

export interface Question {
  readonly shape: Shape;
  readonly otherShapes: readonly Shape[];
  readonly options: ReadOptions;
}

export interface Detection {
  readonly syntax: Syntax;
  /** The offset of the first record, past any title and header. */
  readonly start: number;
  readonly warnings: readonly string[];
}

const xmlStart = /^\s*<(?:[?!]|[A-Za-z_][\w.:-]*(?:\s*$|\s+[\w.:-]+\s*(?:=|$)|\s*\/?>(?![,;\t|][^<]*$)))/;
const jsonStart = /^[\s\x1e]*(?:\{\s*(?:["}]|$)|\[\s*(?:[{[]|\]\s*$|$|"[^"]*"\s*,|\d+\s*,))/;

/** Tells the format from the first bytes of a text. */
export function detectSyntax(head: Window, question: Question): Detection {
  const from = head.text.startsWith('\xef\xbb\xbf') ? 3 : 0;
  const body = head.text.slice(from);
  if (jsonStart.test(body)) return detectJson(head, from, question);
  if (xmlStart.test(body)) return detectXml(head, from, question);
  // A damaged first line does not change the format of the rest.
  const lines = body
    .split(/[\r\n]+/, 21)
    .slice(1)
    .filter((line) => line.trim() !== '');
  const most = (pattern: RegExp) => lines.filter((line) => pattern.test(line)).length * 2 > lines.length;
  if (most(/^\s*\{\s*"/)) return detectJson(head, from, question);
  if (most(/^\s*<.*>\s*$/)) return detectXml(head, from, question);
  return detectCsv(head, from, question);
}
