import { bufferSource, readBytes } from '../byte-sources.js';
import type { Scratch } from '../containers/scratch.js';
import type { ByteSource } from '../contract.js';

/** A stretch of the original file or of its plain copy. */
export interface Content {
  readonly source: ByteSource;
  readonly start: number;
  readonly end: number;
  readonly cutOff: boolean;
}

export interface OpenedContent extends Content {
  /** Its first bytes. */
  readonly head: Buffer;
}

const headBytes = 64 * 1024;

export async function openContent(content: Content): Promise<OpenedContent> {
  const { source, start, end, cutOff } = content;
  const head = await readBytes(source, start, Math.min(end, start + headBytes));
  if (head.length < end - start) return { source, start, end, cutOff, head };
  // A small file is read only once.
  const whole = bufferSource(head);
  const cached =
    start === 0 ? whole : { size: end, read: (from: number, to: number) => whole.read(from - start, to - start) };
  return { source: cached, start, end, cutOff, head };
}

/** What has been appended to the scratch file since it was `start` bytes long. */
export function openCopy(scratch: Scratch, start: number, cutOff = false): Promise<OpenedContent> {
  return openContent({ source: scratch, start, end: scratch.size, cutOff });
}
