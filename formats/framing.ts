import type { Limits } from './contract.js';
import { matchAt, type Window } from './survey/windows.js';

/** A stretch of a file. Frames follow one another with nothing between them, so no byte goes unjudged. */
export interface Frame {
  /** A 'gap' is markup or an empty row. 'space' is skipped too, but may be split anywhere and has no size limit. */
  readonly kind: 'record' | 'broken' | 'gap' | 'space';
  readonly end: number;
  readonly cause?: string;
  /** The file ends inside this frame. */
  readonly cutOff?: boolean;
  /** Too long to hold. The frame is its first byte, and 'space' frames pass over the rest. */
  readonly oversized?: boolean;
}

/**
 * Finds where records end. The survey and the reader share it, and an answer depends only on the bytes from `at`
 * on, never on where a window or a piece ends. That is why any slice size gives the same records.
 */
export interface Framer {
  /** Undefined if more text is needed. */
  frame(window: Window, at: number): Frame | undefined;
  /** Where the next record may start after one that is given up, or -1 if not in this window. */
  resume(window: Window, from: number): number;
  /** Finds boundaries without framing each record, if nothing in these bytes could hide one. */
  shortcut(bytes: Buffer): Shortcut | undefined;
}

export interface Shortcut {
  readonly last: number;
  /** A boundary at or after `from`, which is at most `last`. */
  next(from: number): number;
}

export interface FrameWalker {
  /** True within an oversized record, where a file can't be cut. */
  skipping: boolean;
  next(window: Window, at: number): Frame | undefined;
}

/** No framer looks further than this past a frame's end, and no mark that it resumes at is longer. */
const lookaheadSlack = 1024;

export const cutOffCause = 'the file ends in the middle of this record';

export function nestingCause({ nesting }: Limits): string {
  return `the record is nested more than ${nesting} levels deep (limits.nesting)`;
}

/** Adds the record size limit to a framer, which keeps memory flat. */
export function frameWalker(framer: Framer, { recordBytes }: Limits): FrameWalker {
  const walker: FrameWalker = {
    skipping: false,
    next(window, at) {
      if (walker.skipping) return skip(window, at);
      const frame = framer.frame(window, at);
      const fits = frame
        ? frame.kind === 'space' || frame.end - at <= recordBytes
        : window.text.length - at <= recordBytes + lookaheadSlack;
      if (fits) return frame;
      walker.skipping = true;
      const cause = `the record is longer than ${recordBytes} bytes (limits.recordBytes)`;
      return { kind: 'broken', end: at + 1, cause, oversized: true };
    },
  };

  function skip(window: Window, at: number): Frame | undefined {
    const resumeAt = framer.resume(window, at);
    if (resumeAt >= 0) {
      walker.skipping = false;
      return { kind: 'space', end: resumeAt };
    }
    const end = window.text.length - (window.final ? 0 : lookaheadSlack);
    return end > at ? { kind: 'space', end } : undefined;
  }

  return walker;
}

/** Frames the run of `pattern` at `at`: null if there is none, undefined if more text is needed. */
export function frameSpace(pattern: RegExp, { text, final }: Window, at: number): Frame | null | undefined {
  // The start of a byte-order mark, left by joining files, must not be taken for the start of a record.
  if (!final && text.length - at < 3 && text.charCodeAt(at) === 0xef) return undefined;
  if (!matchAt(pattern, text, at)) return null;
  const mayBeHalfOfCrlf = !final && pattern.lastIndex === text.length && text.endsWith('\r');
  const end = pattern.lastIndex - (mayBeHalfOfCrlf ? 1 : 0);
  return end > at ? { kind: 'space', end } : undefined;
}

export function lineShortcut(bytes: Buffer): Shortcut | undefined {
  const last = bytes.lastIndexOf(10) + 1;
  return last === 0 ? undefined : { last, next: (from) => bytes.indexOf(10, from - 1) + 1 };
}
