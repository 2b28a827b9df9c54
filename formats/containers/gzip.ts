import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { type Limits, RefusedFile } from '../contract.js';
import { checkRatio, type Scratch } from './scratch.js';

/** Appends the unpacked bytes to the scratch file. If the stream is cut off, that is all that could be unpacked. */
export async function gunzipInto(
  scratch: Scratch,
  chunks: AsyncIterable<Buffer>,
  limits: Limits,
): Promise<{ cutOff: boolean }> {
  const gunzip = createGunzip({ chunkSize: 128 * 1024 });
  const start = scratch.size;
  gunzip.on('data', (bytes: Buffer) => {
    try {
      scratch.charge(bytes.length);
      // Against the input read so far, so that a large bomb is refused as quickly as a small one.
      checkRatio(scratch.size + bytes.length - start, gunzip.bytesWritten, limits);
      scratch.append(bytes);
    } catch (error) {
      gunzip.destroy(error as Error);
    }
  });
  let stopWaiting = (): void => {};
  const outcome = finished(gunzip)
    .then(
      () => undefined,
      (error: NodeJS.ErrnoException) => error,
    )
    .finally(() => stopWaiting());

  try {
    for await (const chunk of chunks) {
      if (gunzip.destroyed || gunzip.readableEnded) break;
      await new Promise<void>((resolve) => {
        stopWaiting = resolve;
        gunzip.write(chunk, () => resolve());
      });
    }
    gunzip.end();
    const error = await outcome;
    if (!error || error.code === 'Z_BUF_ERROR') return { cutOff: error !== undefined };
    if (error.code?.startsWith('Z_'))
      throw new RefusedFile(`The gzip file is damaged (${error.message}); send it again.`);
    throw error;
  } finally {
    gunzip.destroy();
  }
}
