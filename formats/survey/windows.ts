import type { ByteSource } from '../contract.js';

const lookaheadBytes = 64 * 1024;
const seamBytes = 2048;
const noBytes: Buffer = Buffer.alloc(0);

/** Some bytes of a file, starting between two records. */
export interface Window {
  /** One character for each byte, so that an index is a byte offset whatever the encoding. */
  readonly text: string;
  /** Nothing follows. */
  readonly final: boolean;
}

export interface ByteWindow {
  readonly bytes: Buffer;
  readonly offset: number;
  readonly final: boolean;
  /** The caller sets how many bytes it is done with. The rest open the next window. */
  consumed: number;
}

/**
 * Adds about `stepBytes` to each window. Goes on past `end`, as far as `limit`, only while some byte before `end`
 * is unconsumed.
 */
export async function* byteWindows(
  source: ByteSource,
  start: number,
  end: number,
  limit: number,
  stepBytes: number,
): AsyncIterable<ByteWindow> {
  let offset = start;
  let held = noBytes;
  for (let from = start, to = end; offset < end && from < limit; to = Math.min(limit, to + lookaheadBytes)) {
    for await (const chunk of source.read(from, to)) {
      for (let taken = 0; taken < chunk.length; ) {
        // Only the record that straddles two chunks is copied.
        const straddles = held.length > taken;
        const step = Math.min(Math.max(held.length, straddles ? seamBytes : stepBytes), chunk.length - taken);
        const bytes = straddles
          ? Buffer.concat([held, chunk.subarray(taken, taken + step)])
          : chunk.subarray(taken - held.length, taken + step);
        taken += step;
        from += step;
        const window = { bytes, offset, final: from >= limit, consumed: 0 };
        yield window;
        offset += window.consumed;
        held = bytes.subarray(window.consumed);
      }
    }
    if (from < to) throw new Error(`The file ends at byte ${from}, but was longer when it was surveyed`);
  }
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
