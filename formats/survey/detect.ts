import { detectCsv } from '../csv/detect.js';
import { detectJson } from '../json/detect.js';
import { detectXml } from '../xml/detect.js';
import type { Detection, Question } from './question.js';
import type { Window } from './windows.js';

const xmlStart = /^\s*<(?:[?!]|[A-Za-z_][\w.:-]*(?:\s*$|\s+[\w.:-]+\s*(?:=|$)|\s*\/?>(?![,;\t|][^<]*$)))/;
export const jsonStart = /^[\s\x1e]*(?:\{\s*(?:["}]|$)|\[\s*(?:[{[]|\]\s*$|$|"[^"]*"\s*,|\d+\s*,))/;

/** Tells the format from the first bytes of a text. */
export function detectSyntax(head: Window, question: Question): Detection {
  const from = head.text.startsWith('\xef\xbb\xbf') ? 3 : 0;
  const body = head.text.slice(from);
  if (question.dialect?.separator) return detectCsv(head, from, question);
  if (question.converted || jsonStart.test(body)) return detectJson(head, from, question);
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
