const lineFeed = 10;
const carriageReturn = 13;

/** LF, CRLF and a lone CR each end one line. */
export function countLinesInText(text: string, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code === lineFeed || (code === carriageReturn && text.charCodeAt(at + 1) !== lineFeed)) count++;
  }
  return count;
}

/** As `countLinesInText`, but a word at a time: on XML this is most of a survey's work. */
export function countLinesInBytes(bytes: Buffer, start: number, end: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const wordsEnd = start + (Math.max(0, end - start - 1) & ~15);
  let count = countLineFeeds(view, start, wordsEnd);
  if (bytes.subarray(start, wordsEnd).includes(carriageReturn)) count += countLoneReturns(view, start, wordsEnd);
  for (let at = wordsEnd; at < end; at++) {
    if (bytes[at] === lineFeed || (bytes[at] === carriageReturn && bytes[at + 1] !== lineFeed)) count++;
  }
  return count;
}

function countLineFeeds(view: DataView, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at += 16) {
    const marks = markFeeds(view, at) + markFeeds(view, at + 4) + markFeeds(view, at + 8) + markFeeds(view, at + 12);
    count += countMarks(marks);
  }
  return count;
}

function countLoneReturns(view: DataView, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at += 4) {
    const returns = markZeroBytes(view.getInt32(at, true) ^ 0x0d0d0d0d);
    count += countMarks(returns & ~markFeeds(view, at + 1));
  }
  return count;
}

function markFeeds(view: DataView, at: number): number {
  return markZeroBytes(view.getInt32(at, true) ^ 0x0a0a0a0a);
}

/** Turns each zero byte of the word into 1, and every other byte into 0. */
function markZeroBytes(word: number): number {
  return (~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) >>> 7) & 0x01010101;
}

function countMarks(marks: number): number {
  return Math.imul(marks, 0x01010101) >>> 24;
}

/** The index after the line end at `at`, or -1 if that can't be known before more text comes. */
export function afterLineEnd(text: string, at: number, final: boolean): number {
  if (at >= text.length) return final ? text.length : -1;
  if (text.charCodeAt(at) !== carriageReturn) return at + 1;
  if (at + 1 === text.length) return final ? at + 1 : -1;
  return text.charCodeAt(at + 1) === lineFeed ? at + 2 : at + 1;
}
