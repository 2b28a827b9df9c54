import type { Limits, Shape } from '../contract.js';
import { fieldsNamed, usualFields } from '../field-names.js';
import { cutOffCause, type Frame, type Framer, frameSpace } from '../framing.js';
import type { XmlSyntax } from '../layout.js';
import { escapePattern, finder, matchAt, type Window } from '../survey/windows.js';

const space = /(?:[\t-\r \x1a]+|\xef\xbb\xbf)/y;
const selfClosingTag = /<(?:[^<>"']|"[^<"]*"|'[^<']*'){1,100000}?\/>/y;
const tagEnd = /[ \t\r\n]{0,200}>/y;
const elementNames = /<(?:[\w.-]+:)?([\w.-]+)/g;
const attributeNames = /\s([\w.:-]{1,100})\s*=/g;
const textAfterElement = /(?:^|<\/[^<>]*>)\s*[^\s<]/;

/** Comments and CDATA sections. Stopping at the next opener keeps a run of unclosed ones from taking quadratic time. */
export const hiddenText = /<!--(?:(?!<!--)[\s\S])*?-->|<!\[CDATA\[(?:(?!<!\[CDATA\[)[\s\S])*?\]\]>/g;

export function attributesIn(markup: string): string[] {
  return Array.from(markup.matchAll(attributeNames), (match) => match[1]!)
    .filter((name) => !/^xml(?:ns|:)/.test(name))
    .map(localName);
}

/** MySQL writes a value as `<field name="user_id">`. */
export const namedByAttribute = /^(?:field|column)$/i;

export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** An opening record tag always starts a record, so one that is never closed costs only itself. */
export function xmlFramer({ recordElement }: XmlSyntax, shape: Shape, limits: Limits): Framer {
  const name = `(?:[\\w.-]{1,100}:)?${escapePattern(localName(recordElement))}(?=[ \\t\\r\\n/>])`;
  const opening = new RegExp(`<${name}`, 'iy');
  const findOpening = finder(new RegExp(`<${name}`, 'gi'));
  const landmarks = new RegExp(`<(?:(/?)${name}|!--|!\\[CDATA\\[|\\?)`, 'gi');
  const sections = new Map(
    Object.entries({ '<!--': '-->', '<![CDATA[': ']]>', '<?': '?>' }).map(([opener, closer]) => [
      opener,
      { closer, findOpener: finder(opener), findCloser: finder(closer) },
    ]),
  );

  /** Passes a comment, CDATA section or instruction. One that is not closed before the next opens hides nothing. */
  function afterSection(window: Window, opener: string, from: number, limit: number): number | undefined {
    const section = sections.get(opener.toUpperCase())!;
    const end = section.findCloser(window, from) + section.closer.length;
    const next = section.findOpener(window, from);
    if (end <= limit && end <= next) return end;
    return window.final || next < window.text.length || window.text.length > limit ? from : undefined;
  }

  function frameBetweenRecords(text: string, atEnd: boolean, end: number): Frame {
    const markup = text.replace(hiddenText, '').replace(/\xef\xbb\xbf|\x1a/g, '');
    const names = Array.from(markup.matchAll(elementNames), (match) => match[1]!);
    if (atEnd && /<[^>]*$/.test(markup.slice(markup.lastIndexOf('<')))) {
      return { kind: 'broken', end, cause: cutOffCause, cutOff: true };
    }
    if (fieldsNamed(shape, [...names, ...attributesIn(markup)]).size * 2 > usualFields(shape).length) {
      return { kind: 'broken', end, cause: `these fields are outside any <${localName(recordElement)}> element` };
    }
    // Text that is in no element of its own may be records in another format, joined on.
    const stray = textAfterElement.test(markup) || markup.slice(markup.lastIndexOf('>') + 1).trim() !== '';
    return stray ? { kind: 'broken', end, cause: 'this text is outside any record' } : { kind: 'gap', end };
  }

  return {
    frame(window, at) {
      const { text, final } = window;
      const blank = frameSpace(space, window, at);
      if (blank !== null) return blank;
      const isRecord = matchAt(opening, text, at) !== null;
      if (isRecord && matchAt(selfClosingTag, text, at)) return { kind: 'record', end: selfClosingTag.lastIndex };

      for (let from = isRecord ? at + 1 : at; ; ) {
        const mark = matchAt(landmarks, text, from);
        if (!mark) {
          if (!final) return undefined;
          if (isRecord) return { kind: 'broken', end: text.length, cause: cutOffCause, cutOff: true };
          return frameBetweenRecords(text.slice(at), true, text.length);
        }
        from = landmarks.lastIndex;
        if (mark[1] === '') {
          if (isRecord) return { kind: 'broken', end: mark.index, cause: 'the record has no closing tag' };
          return frameBetweenRecords(text.slice(at, mark.index), false, mark.index);
        }
        if (mark[1] === '/') {
          if (!matchAt(tagEnd, text, from)) continue;
          const end = tagEnd.lastIndex;
          return isRecord ? { kind: 'record', end } : { kind: 'broken', end, cause: 'the record has no opening tag' };
        }
        const after = afterSection(window, mark[0], from, at + limits.recordBytes);
        if (after === undefined) return undefined;
        from = after;
      }
    },
    resume(window, from) {
      const found = findOpening(window, from);
      return found < window.text.length ? found : -1;
    },
    shortcut(bytes) {
      if (followsBracket(bytes, '!') || followsBracket(bytes, '?')) return undefined;
      for (const tag of [`<${recordElement}>`, `<${recordElement} `]) {
        const last = bytes.lastIndexOf(tag, undefined, 'latin1');
        if (last > 0) return { last, next: (from) => bytes.indexOf(tag, from, 'latin1') };
      }
      return undefined;
    },
  };
}

/** Searches for the rare byte, not for the bracket that every tag has. */
function followsBracket(bytes: Buffer, mark: string): boolean {
  const code = mark.charCodeAt(0);
  for (let at = bytes.indexOf(code); at >= 0; at = bytes.indexOf(code, at + 1)) if (bytes[at - 1] === 60) return true;
  return false;
}
