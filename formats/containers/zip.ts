import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { type ByteSource, RefusedFile } from '../contract.js';
import { storable } from '../text/charsets.js';
import type { Scratch } from './scratch.js';

export interface ZipMember {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

const notInput = /(?:^|\/)(?:[._][^/]*[^/.]|_|Thumbs\.db|desktop\.ini)(?:\/|$)|(?:\/|~|\.tmp|\.part)$/i;
const officeMember = /^(?:\[Content_Types\]\.xml|META-INF\/manifest\.xml|Index\/Document\.iwa)$/;
const blockBytes = 256 * 1024;

/** Appends the members of the archive at `start` to `end` to the scratch file, one after another. */
export async function unzipInto(
  scratch: Scratch,
  source: ByteSource,
  start: number,
  end: number,
): Promise<ZipMember[]> {
  let systemError: unknown;
  const remember = (error: unknown): never => {
    systemError = error;
    throw error;
  };
  try {
    const reader = rangeReader(source, start, end, remember);
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, end - start, {
      decodeStrings: false,
      autoClose: false,
    });
    const members: ZipMember[] = [];
    for (const { name, entry } of await listInput(zip, scratch)) {
      const memberStart = scratch.size;
      let checksum = 0;
      for await (const bytes of await zip.openReadStreamPromise(entry)) {
        checksum = crc32(bytes, checksum);
        try {
          scratch.append(bytes);
        } catch (error) {
          remember(error);
        }
      }
      if (checksum !== entry.crc32) throw new Error('a checksum is wrong');
      members.push({ name, start: memberStart, end: scratch.size });
    }
    return members;
  } catch (error) {
    // A full disk or a lost connection deserves a retry, which a refusal never gets.
    if (systemError || error instanceof RefusedFile) throw systemError ?? error;
    throw new RefusedFile('The zip file is damaged or cut off; send it again.', { cause: error });
  }
}

/** Charges the sizes that members declare, which yauzl holds them to, so a bomb is refused before it is unpacked. */
async function listInput(zip: yauzl.ZipFile, scratch: Scratch): Promise<{ name: string; entry: yauzl.Entry }[]> {
  const input: { name: string; entry: yauzl.Entry }[] = [];
  for await (const entry of zip.eachEntry()) {
    const name = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
    if (officeMember.test(name)) {
      throw new RefusedFile('The file is a workbook or other office document; save the sheet as CSV.');
    }
    if (notInput.test(name)) continue;
    if (entry.isEncrypted()) throw new RefusedFile('The zip file has a password; send it without one.');
    if (!entry.canDecodeFileData()) {
      throw new RefusedFile('The zip file uses a compression method other than deflate; pack it again, or use gzip.');
    }
    input.push({ name: storable(name), entry });
  }
  for (const { entry } of input) scratch.charge(entry.uncompressedSize);
  return input;
}

/** Serves small reads from a few cached blocks, as an archive of tiny members makes four for each. */
function rangeReader(source: ByteSource, start: number, end: number, fail: (error: unknown) => never) {
  let block: { start: number; bytes: Buffer } = { start, bytes: Buffer.alloc(0) };

  async function* readRange(from: number, to: number): AsyncIterable<Buffer> {
    if (to > end) throw new Error('a member runs past the end');
    if (to - from > blockBytes) return yield* guarded(from, to);
    if (from < block.start || to > block.start + block.bytes.length) {
      const chunks: Buffer[] = [];
      for await (const chunk of guarded(from, Math.min(end, from + blockBytes))) chunks.push(chunk);
      block = { start: from, bytes: Buffer.concat(chunks) };
    }
    yield block.bytes.subarray(from - block.start, to - block.start);
  }

  async function* guarded(from: number, to: number): AsyncIterable<Buffer> {
    const chunks = source.read(from, to)[Symbol.asyncIterator]();
    try {
      for (let next = await chunks.next().catch(fail); !next.done; next = await chunks.next().catch(fail)) {
        yield next.value;
      }
    } finally {
      await chunks.return?.();
    }
  }

  return new (class extends yauzl.RandomAccessReader {
    override _readStreamForRange(from: number, to: number): Readable {
      return Readable.from(readRange(start + from, start + to), { objectMode: false });
    }
  })();
}
