import type { Limits, Shape } from '../contract.js';
import { fieldsNamed, usualFields } from '../field-names.js';
import { cutOffCause, type Frame, type Framer, frameSpace, lineShortcut, nestingCause } from '../framing.js';
import type { JsonSyntax } from '../layout.js';
import { matchAt, type Window } from '../survey/windows.js';
import { keysIn } from './detect.js';

// Array punctuation carries no data, so lines, arrays and joined files all frame alike.
const space = /[\t-\r \x1a\x1e,[\]]+|\xef\xbb\xbf/y;
const wrapperSpace = /[\t-\r \x1a,[]+/y;
const stringStop = /["\\\r\n]/g;
const lineEnd = /[\r\n]/g;
const nextObject = /[}\r\n][\s,[\]]{0,500}\{/g;
const wrapperTail = /\][^[]*/y;
const notClosed = 'the object is not closed';

export function jsonFramer({ style }: JsonSyntax, shape: Shape, limits: Limits): Framer {
  const oneLine = style === 'lines';

  function resume({ text }: Window, from: number): number {
    if (oneLine) return matchAt(lineEnd, text, from)?.index ?? -1;
    return matchAt(nextObject, text, from) ? nextObject.lastIndex - 1 : -1;
  }

  function giveUp(window: Window, from: number, cause: string): Frame | undefined {
    const end = resume(window, from);
    if (end >= 0) return { kind: 'broken', end, cause };
    return window.final ? { kind: 'broken', end: window.text.length, cause } : undefined;
  }

  /** Checks only enough to find the end. `JSON.parse` judges the rest. */
  function frameObject(window: Window, start: number): Frame | undefined {
    const { text } = window;
    const open: string[] = [];
    let previous = '';
    let lineEnds = 0;
    for (let at = start; at < text.length; at++) {
      const character = text[at]!;
      // Past the size limit nothing more is judged, as a smaller window would not have shown it.
      if (at - start > limits.recordBytes) return { kind: 'record', end: at };
      if (character <= ' ') {
        if (character !== '\n' && character !== '\r') continue;
        if (oneLine) return giveUp(window, at, notClosed);
        // An object that stops after a key on its first line must not take the next one for its value.
        if (lineEnds++ === 0 && previous === ':') previous = ',';
        continue;
      }
      if (previous === '"' && !':,}]'.includes(character)) return giveUp(window, start, 'a quote or comma is missing');
      if (character === '"') {
        at = closingQuote(text, at + 1);
        if (at - start > limits.recordBytes) return { kind: 'record', end: at };
        if (at < text.length && text[at] !== '"') return giveUp(window, start, 'a quote is not closed');
      } else if (character === '{' && open.length > 0 && !mayOpenObject(open.at(-1)!, previous)) {
        return oneLine ? giveUp(window, at, notClosed) : { kind: 'broken', end: at, cause: notClosed };
      } else if (character === '{' || character === '[') {
        if (open.push(character) > limits.nesting) return giveUp(window, at, nestingCause(limits));
      } else if (character === '}' || character === ']') {
        if (open.pop() !== (character === '}' ? '{' : '[')) return giveUp(window, start, 'the brackets do not match');
        if (open.length === 0) return { kind: 'record', end: at + 1 };
      }
      previous = character;
    }
    return window.final ? { kind: 'broken', end: text.length, cause: cutOffCause, cutOff: true } : undefined;
  }

  return {
    frame(window, at) {
      const blank = frameSpace(style === 'wrapped' ? wrapperSpace : space, window, at);
      if (blank !== null) return blank;
      if (window.text[at] === '{') return frameObject(window, at);
      if (!matchAt(wrapperTail, window.text, at)) return giveUp(window, at, 'this is not a JSON object');
      const end = wrapperTail.lastIndex;
      if (end === window.text.length && !window.final) return undefined;
      const holdsRecords = fieldsNamed(shape, keysIn(window.text.slice(at, end))).size * 2 > usualFields(shape).length;
      return holdsRecords
        ? { kind: 'broken', end, cause: 'these fields are outside any list of records' }
        : { kind: 'gap', end };
    },
    resume,
    shortcut: (bytes) => (oneLine ? lineShortcut(bytes) : undefined),
  };
}

function mayOpenObject(inside: string, previous: string): boolean {
  return inside === '{' ? previous === ':' : previous === ',' || previous === '[';
}

/** The index of the closing quote, or of the line end or end of text that comes first. */
function closingQuote(text: string, from: number): number {
  for (let at = from; ; ) {
    stringStop.lastIndex = at;
    if (!stringStop.test(text)) return text.length;
    at = stringStop.lastIndex;
    if (text[at - 1] !== '\\') return at - 1;
    if (text[at] === '"' || text[at] === '\\') at++;
  }
}
