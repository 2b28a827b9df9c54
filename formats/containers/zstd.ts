import { ZSTDDecoder } from 'zstddec/stream';
import { type Limits, RefusedFile } from '../contract.js';
import { checkRatio, type Scratch } from './scratch.js';

/** The decoder reports no error. It only stops giving bytes, while it takes no more input. */
const mostIdleSteps = 100_000;
const stepBytes = 64 * 1024;

/** Appends the unpacked bytes to the scratch file. If the stream is cut off, that is all that could be unpacked. */
export async function unzstdInto(
  scratch: Scratch,
  chunks: AsyncIterable<Buffer>,
  limits: Limits,
): Promise<{ cutOff: boolean }> {
  const decoder = new ZSTDDecoder();
  await decoder.init();
  const start = scratch.size;
  const waiting: Buffer[] = [];
  let taken = 0;
  let idleSteps = 0;

  // The decoder can't wait for input, but takes at most one piece a step. So it only steps while one is waiting.
  function* input(): Iterable<Buffer> {
    for (let piece = waiting.shift(); piece; piece = waiting.shift()) {
      taken += piece.length;
      idleSteps = 0;
      yield piece;
    }
  }
  const output = decoder.decodeStreaming(input());

  function keep(bytes: Uint8Array): void {
    if (bytes.length === 0 && ++idleSteps > mostIdleSteps) {
      throw new RefusedFile('The zstd file is damaged, or was packed with a window over 128 MiB; send it again.');
    }
    checkRatio(scratch.size + bytes.length - start, taken, limits);
    if (bytes.length > 0) scratch.unpack(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  }

  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += stepBytes) waiting.push(chunk.subarray(at, at + stepBytes));
    while (waiting.length > 0) keep(output.next().value);
  }
  try {
    for (const bytes of output) keep(bytes);
    return { cutOff: false };
  } catch (error) {
    if ((error as Error).message.startsWith('Incomplete stream')) return { cutOff: true };
    throw error;
  }
}
