import type { ByteSource, Limits, Shape } from '../contract.js';
import { type Frame, frameWalker } from '../framing.js';
import type { Layout, Piece, Syntax } from '../layout.js';
import { framerFor } from '../syntaxes.js';
import { tallyUtf8, type Utf8Tally } from '../text/charsets.js';
import { countLinesInBytes } from '../text/lines.js';
import { byteWindows } from './windows.js';

export interface Cuts {
  readonly pieces: Piece[];
  readonly utf8: Utf8Tally;
  readonly hasBackslash: boolean;
  /** The text stops inside a record, or before its root element or array closes. */
  readonly unfinished: boolean;
}

const windowBytes = 120 * 1024;
const backslash = 0x5c;
const tailLength = 4096;

/** Cuts `body` into pieces of at least `sliceBytes`, each starting between two records. */
export async function cutPieces(
  source: ByteSource,
  layout: Pick<Layout, 'syntax' | 'cutOff'>,
  body: Piece,
  shape: Shape,
  limits: Limits,
  sliceBytes: number,
): Promise<Cuts> {
  const framer = framerFor(layout, shape, limits);
  const walker = frameWalker(framer, limits);
  const pieces: Piece[] = [];
  const utf8 = { characters: 0, brokenBytes: 0 };
  let { start, firstLine } = body;
  let line = firstLine;
  let lastFrame: Frame | undefined;
  let tail = '';
  let hasBackslash = false;

  for await (const byteWindow of byteWindows(source, body.start, body.end, body.end, windowBytes)) {
    const { bytes, offset, final } = byteWindow;
    let at = 0;
    let counted = 0;
    const nextCut = () => start + Math.max(1, sliceBytes) - offset;
    const cutAt = (index: number): void => {
      line += countLinesInBytes(bytes, counted, index);
      counted = index;
      pieces.push({ start, end: offset + index, firstLine });
      start = offset + index;
      firstLine = line;
    };

    const shortcut = final || walker.skipping ? undefined : framer.shortcut(bytes);
    if (shortcut) {
      while (nextCut() <= shortcut.last) cutAt(shortcut.next(Math.max(1, nextCut())));
      at = shortcut.last;
    } else {
      const window = { text: bytes.toString('latin1'), final };
      while (at < bytes.length) {
        const mayCut = !walker.skipping && at >= nextCut();
        const frame = walker.next(window, at);
        if (!frame) break;
        if (frame.kind !== 'space') {
          if (mayCut) cutAt(at);
          lastFrame = frame;
          tail = '';
        }
        if (frame.kind === 'gap' || frame.kind === 'space')
          tail = (tail + window.text.slice(at, frame.end).trim()).slice(-tailLength);
        at = frame.end;
      }
    }
    if (!final) line += countLinesInBytes(bytes, counted, at);
    // A file that is cut off may end in half a character, which says nothing about its encoding.
    const halfCharacter = final && (layout.cutOff || lastFrame?.cutOff);
    tallyUtf8(utf8, bytes.subarray(0, halfCharacter ? lastAsciiEnd(bytes) : at));
    hasBackslash ||= layout.syntax.format === 'csv' && bytes.includes(backslash);
    byteWindow.consumed = at;
  }

  if (start < body.end) pieces.push({ start, end: body.end, firstLine });
  return {
    pieces,
    utf8,
    hasBackslash,
    unfinished: lastFrame?.cutOff === true || !closesDocument(layout.syntax, tail, lastFrame),
  };
}

function lastAsciiEnd(bytes: Buffer): number {
  return bytes.findLastIndex((byte) => byte < 0x80) + 1;
}

/** `tail` is what follows the last record. */
function closesDocument(syntax: Syntax, tail: string, lastFrame: Frame | undefined): boolean {
  if (lastFrame?.kind === 'broken' || syntax.format === 'csv') return true;
  if (syntax.format === 'xml') return !syntax.hasRoot || /<\/|\/>/.test(tail);
  return (syntax.style !== 'array' && syntax.style !== 'wrapped') || tail.includes(']');
}
