import { open, stat } from 'node:fs/promises';
import type { ByteSource } from './contract.js';

const chunkBytes = 1024 * 1024;

/** Holds no descriptor between reads, so there is nothing to close. */
export async function fileSource(path: string): Promise<ByteSource> {
  const { size } = await stat(path);
  return { size, read: (start, end) => readFileRange(path, start, Math.min(end, size)) };
}

export async function* readFileRange(path: string, start: number, end: number): AsyncIterable<Buffer> {
  if (start >= end) return;
  const file = await open(path);
  try {
    for (let at = start; at < end; ) {
      const chunk = Buffer.allocUnsafe(Math.min(chunkBytes, end - at));
      const { bytesRead } = await file.read(chunk, 0, chunk.length, at);
      if (bytesRead === 0) throw new Error(`${path} became shorter while it was being read`);
      at += bytesRead;
      yield chunk.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

export function bufferSource(buffer: Buffer): ByteSource {
  return { size: buffer.length, read: (start, end) => readBufferRange(buffer, start, Math.min(end, buffer.length)) };
}

async function* readBufferRange(buffer: Buffer, start: number, end: number): AsyncIterable<Buffer> {
  for (let at = start; at < end; at += chunkBytes) yield buffer.subarray(at, Math.min(at + chunkBytes, end));
}

export async function readBytes(source: ByteSource, start: number, end: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  if (start < end) for await (const chunk of source.read(start, end)) chunks.push(chunk);
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}
