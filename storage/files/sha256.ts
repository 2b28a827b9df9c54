import { createHash } from 'node:crypto';
import type { ByteSource } from '../../formats/contract.js';

/** Gives nothing if the bytes are not there. */
export async function sha256Of(source: ByteSource): Promise<string | undefined> {
  const digest = createHash('sha256');
  try {
    for await (const chunk of source.read(0, source.size)) digest.update(chunk);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
  return digest.digest('hex');
}
