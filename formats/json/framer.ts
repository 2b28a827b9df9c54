import type { Limits } from '../contract.js';
import { cutOffCause, type Frame, type Framer, frameSpace, lineShortcut, nestingCause } from '../framing.js';
import type { JsonSyntax } from '../layout.js';
import { matchAt, type Window } from '../windows.js';

// Array punctuation carries no data, so lines, arrays and joined files all frame alike.
const space = /[\t-\r \x1a\x1e,[\]]+|\xef\xbb\xbf/y;
const wrapperSpace = /[\t-\r \x1a,[]+/y;
const stringStop = /["\\\r\n]/g;
const lineEnd = /[\r\n]/g;
const nextObject = /[}\r\n][\s,[\]]{0,500}\{/g;
const wrapperTail = /\][^[]*/y;

export function jsonFramer({ style }: JsonSyntax, limits: Limits): Framer {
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
    let previous = ':';
    let tooDeep = false;
    for (let at = start; at < text.length; at++) {
      const character = text[at]!;
      if (character <= ' ') {
        if (oneLine && (character === '\n' || character === '\r'))
          return giveUp(window, at, 'the object is not closed');
        continue;
      }
      if (previous === '"' && !':,}]{'.includes(character)) return giveUp(window, start, 'a quote is out of place');
      if (character === '"') {
        at = closingQuote(text, at + 1);
        if (at < text.length && text[at] !== '"') return giveUp(window, start, 'a quote is not closed');
      } else if (character === '{' || character === '[') {
        if (character === '{' && previous !== ':' && open.at(-1) === '{') {
          if (oneLine) return giveUp(window, at, 'the object is not closed');
          return previous === '"'
            ? giveUp(window, start, 'a quote is out of place')
            : { kind: 'broken', end: at, cause: 'the object is not closed' };
        }
        tooDeep ||= open.push(character) > limits.nesting;
      } else if (character === '}' || character === ']') {
        if (open.pop() !== (character === '}' ? '{' : '[')) return giveUp(window, start, 'the brackets do not match');
        if (open.length === 0) {
          return tooDeep
            ? { kind: 'broken', end: at + 1, cause: nestingCause(limits) }
            : { kind: 'record', end: at + 1 };
        }
      }
      previous = character;
    }
    if (!window.final) return undefined;
    return { kind: 'broken', end: text.length, cause: tooDeep ? nestingCause(limits) : cutOffCause, cutOff: true };
  }

  return {
    frame(window, at) {
      const blank = frameSpace(style === 'wrapped' ? wrapperSpace : space, window, at);
      if (blank !== null) return blank;
      if (window.text[at] === '{') return frameObject(window, at);
      if (!matchAt(wrapperTail, window.text, at)) return giveUp(window, at, 'this is not a JSON object');
      const end = wrapperTail.lastIndex;
      return end < window.text.length || window.final ? { kind: 'gap', end } : undefined;
    },
    resume,
    shortcut: (bytes) => (oneLine ? lineShortcut(bytes) : undefined),
  };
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
