import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { type ByteSource, RefusedFile } from '../contract.js';
import { storable } from '../text/charsets.js';
import { isInputMember, type Listing, type Member } from './members.js';
import type { Scratch } from './scratch.js';

export interface ZipEntry {
  readonly name: string;
  /** As declared. yauzl holds the entry to it, so a bomb can be refused before it is unpacked. */
  readonly size: number;
  read(): AsyncIterable<Buffer>;
}

const officeMember = /^(?:\[Content_Types\]\.xml|META-INF\/manifest\.xml|Index\/Document\.iwa)$/i;
const blockBytes = 256 * 1024;

/** The names of an office document's parts are the same in any case. */
export function partNamed(entries: readonly ZipEntry[]): (name: string) => ZipEntry | undefined {
  const byName = new Map(entries.map((entry) => [entry.name.toLowerCase(), entry]));
  return (name) => byName.get(name.toLowerCase());
}

/** Lists the archive at `start` to `end`. There is nothing to close. */
export async function zipEntries(source: ByteSource, start: number, end: number): Promise<ZipEntry[]> {
  let systemError: unknown;
  const reader = rangeReader(source, start, end, (error) => {
    systemError = error;
    throw error;
  });
  // A lost connection deserves a retry, which a refusal never gets.
  const explained = (cause: unknown) =>
    systemError ?? new RefusedFile('The zip file is damaged or cut off; send it again.', { cause });

  async function* read(zip: yauzl.ZipFile, entry: yauzl.Entry): AsyncIterable<Buffer> {
    if (entry.isEncrypted()) throw new RefusedFile('The zip file has a password; send it without one.');
    if (!entry.canDecodeFileData()) {
      throw new RefusedFile('The zip file uses a compression method other than deflate; pack it again, or use gzip.');
    }
    try {
      let checksum = 0;
      for await (const bytes of await zip.openReadStreamPromise(entry)) {
        checksum = crc32(bytes, checksum);
        yield bytes;
      }
      if (checksum !== entry.crc32) throw new Error('a checksum is wrong');
    } catch (error) {
      throw explained(error);
    }
  }

  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, end - start, {
      decodeStrings: false,
      autoClose: false,
    });
    const entries: ZipEntry[] = [];
    for await (const entry of zip.eachEntry()) {
      const name = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
      entries.push({ name: storable(name), size: entry.uncompressedSize, read: () => read(zip, entry) });
    }
    return entries;
  } catch (error) {
    throw explained(error);
  }
}

/** Appends the members to the scratch file, one after another. */
export async function unzipInto(scratch: Scratch, entries: readonly ZipEntry[]): Promise<Listing> {
  if (entries.some(({ name }) => officeMember.test(name))) {
    throw new RefusedFile('The file is an office document but no xlsx workbook; save the sheet as xlsx or CSV.');
  }
  const input = entries.filter(({ name }) => isInputMember(name));
  for (const { size } of input) scratch.charge(size);
  const members: Member[] = [];
  for (const { name, read } of input) {
    const start = scratch.size;
    for await (const bytes of read()) scratch.append(bytes);
    members.push({ name, start, end: scratch.size });
  }
  return { members, warnings: [] };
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
