import { stringToken } from '../json/decoder.js';

const brackets = new RegExp(`${stringToken}|[{}[\\]]`, 'g');

/** The outermost values of some JSON. The last, if it is cut off, is closed after its last whole object. */
export function jsonValues(text: string): unknown[] {
  const texts: string[] = [];
  let [start, open, whole] = [0, '', { end: 0, closers: '' }];
  for (const { 0: token, index } of text.matchAll(brackets)) {
    if (token === '{' || token === '[') {
      if (open === '') start = index;
      open = (token === '{' ? '}' : ']') + open;
    } else if (token === open[0]) {
      open = open.slice(1);
      if (open === '') texts.push(text.slice(start, index + 1));
      else if (open[0] === ']') whole = { end: index + 1, closers: open };
    }
  }
  if (open !== '' && whole.end > start) texts.push(text.slice(start, whole.end) + whole.closers);
  return texts.flatMap((value) => {
    try {
      return [JSON.parse(value)];
    } catch {
      return [];
    }
  });
}
