import { type ByteSource, hidesOtherText, type ReadOptions, type RecordVisitor, type Shape } from './contract.js';
import { frameWalker } from './framing.js';
import type { Layout, Piece } from './layout.js';
import { byteWindows, type Window } from './survey/windows.js';
import { decoderFor, framerFor } from './syntaxes.js';
import { storable, textDecoder } from './text/charsets.js';
import { countLinesInText } from './text/lines.js';

/** Strings this short stay in the young generation, where they cost almost nothing to collect. */
const windowBytes = 64 * 1024;
const maxMalformedBytes = 8192;
const oversizedSampleBytes = 1024;
export const withheld = '(withheld: the record may hold personal data)';

/** A visitor that may also want to know exactly where everything is. */
export interface ExactVisitor extends Omit<RecordVisitor, 'record'> {
  record(...known: [...Parameters<RecordVisitor['record']>, size: number]): void;
  /** Told the bytes of a malformed record, after `malformed`, and of markup between records. Long ones come in runs. */
  unread?(bytes: string, position: number, continues: boolean): void;
}

/** Visits the records of one piece, and yields after each chunk of input. Bad data never makes it throw. */
export async function* readPiece(
  source: ByteSource,
  layout: Layout,
  piece: Piece,
  shape: Shape,
  options: ReadOptions,
  visitor: ExactVisitor,
): AsyncIterable<void> {
  const readWindow = windowReader(layout, piece, shape, options, visitor);
  for await (const window of byteWindows(source, piece.start, piece.end, layout.end, windowBytes)) {
    window.consumed = readWindow({ text: window.bytes.toString('latin1'), final: window.final }, window.offset);
    yield;
  }
}

/** Gives a function that visits the whole records of a window and says how many bytes they took. */
function windowReader(
  layout: Layout,
  piece: Piece,
  shape: Shape,
  { limits }: ReadOptions,
  visitor: ExactVisitor,
): (window: Window, offset: number) => number {
  const walker = frameWalker(framerFor(layout, shape, limits), limits);
  const decoder = decoderFor(layout, shape, limits, visitor.named);
  const decodeText = textDecoder(layout.charset);
  const personal = hidesOtherText(shape);
  const values = shape.fields.map(() => '');
  let line = piece.firstLine;
  let text = '';
  let at = 0;
  let end = 0;

  function raw(): string {
    const bytes = withoutTrailingSpace(text.slice(at, end));
    return personal ? decoder.redact(bytes, values) : decodeText(bytes);
  }

  function malformed(cause: string, position: number, length: number, capped: boolean): void {
    if (personal) {
      // The XML parser's messages quote the text around a fault.
      visitor.malformed(cause.replace(/: .*/s, ''), line, position, withheld);
      return;
    }
    const sample = decodeText(withoutTrailingSpace(text.slice(at, at + Math.min(length, maxMalformedBytes))));
    visitor.malformed(storable(cause), line, position, capped || length > maxMalformedBytes ? `${sample}…` : sample);
  }

  function withoutTrailingSpace(bytes: string): string {
    // In a row, spaces and tabs at the end are cells.
    const spaces = layout.syntax.format === 'csv' ? '\r\n' : '\r\n\t ';
    let length = bytes.length;
    while (length > 0 && spaces.includes(bytes[length - 1]!)) length--;
    return bytes.slice(0, length);
  }

  return (window, offset) => {
    text = window.text;
    const stop = Math.min(text.length, piece.end - offset);
    for (at = 0; at < stop; at = end) {
      end = walker.skipping ? -1 : decoder.quick(window, at, values);
      if (end >= 0 && end - at <= limits.recordBytes) {
        visitor.record(values, line, offset + at, raw, end - at);
        line += decoder.quickLines;
        continue;
      }
      const continues = walker.skipping;
      const frame = walker.next(window, at);
      if (!frame) break;
      end = frame.end;
      let isUnread = continues || frame.kind !== 'space';
      if (frame.kind === 'record') {
        const outcome = decoder.decode(window, at, end, values);
        isUnread = outcome !== 'record' && (outcome !== 'nothing' || layout.syntax.format !== 'csv');
        if (outcome === 'record') visitor.record(values, line, offset + at, raw, end - at);
        else if (outcome !== 'nothing') malformed(outcome.cause, offset + at, end - at, false);
      } else if (frame.oversized) {
        malformed(frame.cause!, offset + at, Math.min(oversizedSampleBytes, limits.recordBytes), true);
      } else if (frame.kind === 'broken') malformed(frame.cause!, offset + at, end - at, false);
      if (isUnread) visitor.unread?.(text.slice(at, end), offset + at, continues);
      line += countLinesInText(text, at, end);
    }
    return at;
  };
}
