import { extract } from 'tar-stream';
import { RefusedFile } from '../contract.js';
import { printable } from '../output/terminal-text.js';
import { storable } from '../text/charsets.js';
import { isInputMember, type Listing, type Member } from './members.js';
import type { Scratch } from './scratch.js';

const blockBytes = 512;

/** Lists the archive that lies in the scratch file at `start` to `end`. Its members are read where they are. */
export async function listTar(scratch: Scratch, start: number, end: number): Promise<Listing> {
  const members: Member[] = [];
  const warnings: string[] = [];
  let lastEnd = start;
  const archive = extract();
  const outcome = new Promise<Error | undefined>((resolve) =>
    archive.on('error', resolve).on('finish', () => resolve(undefined)),
  );
  archive.on('entry', ({ name, type, size, pax }, body, next) => {
    const from = start + body.offset + blockBytes;
    lastEnd = from + Math.ceil(size / blockBytes) * blockBytes;
    const isWhole =
      (type === 'file' || type === 'contiguous-file') && !Object.keys(pax ?? {}).some((key) => key.includes('sparse'));
    if (isInputMember(name) && type !== 'directory') {
      if (isWhole)
        members.push({ name: storable(name), start: from, end: Math.min(end, from + size), cutOff: from + size > end });
      else warnings.push(`${printable(name)} is a link or another special file, and was not read.`);
    }
    // The archive reports the same error.
    body
      .on('error', () => {})
      .on('end', next)
      .resume();
  });

  for await (const chunk of scratch.read(start, end)) {
    if (archive.destroyed) break;
    if (!archive.write(chunk))
      await Promise.race([outcome, new Promise((resolve) => archive.once('drain', () => resolve(undefined)))]);
  }
  archive.end(undefined);
  const error = await outcome;
  // A whole archive ends with an empty block.
  const cutOff = lastEnd + blockBytes > end;
  if (error && !cutOff && error.message !== 'Unexpected end of data') {
    throw new RefusedFile('The tar file is damaged; send it again.', { cause: error });
  }
  return { members, warnings, cutOff: cutOff || error !== undefined };
}
