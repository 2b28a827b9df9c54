import type { ByteSource } from './contract.js';

const lookaheadBytes = 64 * 1024;

/** Some bytes of a file, starting between two records. */
export interface Window {
  /** One character for each byte, so that an index is a byte offset whatever the encoding. */
  readonly text: string;
  /** Nothing follows. */
  readonly final: boolean;
}

export interface ByteWindows extends AsyncIterable<{ bytes: Buffer; offset: number; final: boolean }> {
  /** Says how many bytes of the last window are done with. The rest open the next one. */
  consume(count: number): void;
}

/** Goes on past `end`, as far as `limit`, only while some byte before `end` is unconsumed. */
export function byteWindows(source: ByteSource, start: number, end: number, limit: number): ByteWindows {
  let offset = start;
  let held: Buffer = Buffer.alloc(0);
  return {
    consume(count) {
      offset += count;
      held = held.subarray(count);
    },
    async *[Symbol.asyncIterator]() {
      for (let from = start, to = end; offset < end && from < limit; to = Math.min(limit, to + lookaheadBytes)) {
        for await (const chunk of source.read(from, to)) {
          held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
          from += chunk.length;
          yield { bytes: held, offset, final: from >= limit };
        }
        if (from < to) throw new Error(`The file ends at byte ${from}, but was longer when it was surveyed`);
      }
    },
  };
}

/**
 * Finds the next match at or after an index, or gives Infinity. It remembers the answer, so that asking once a
 * record about something far away does not take quadratic time.
 */
export function finder(needle: string | RegExp): (window: Window, from: number) => number {
  let searched: Window | undefined;
  let searchedFrom = 0;
  let found = 0;
  return (window, from) => {
    if (window === searched && from >= searchedFrom && from <= found) return found;
    if (typeof needle === 'string') found = window.text.indexOf(needle, from);
    else found = matchAt(needle, window.text, from)?.index ?? -1;
    if (found < 0) found = Number.POSITIVE_INFINITY;
    searched = window;
    searchedFrom = from;
    return found;
  };
}

/** Runs a sticky or global pattern from an index. */
export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export function escapePattern(text: string): string {
  return text.replace(/[^A-Za-z0-9_]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
