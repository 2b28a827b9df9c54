import { readBytes } from '../byte-sources.js';
import { type ByteSource, type Limits, RefusedFile } from '../contract.js';
import { sniff } from '../survey/sniff.js';
import type { Scratch } from './scratch.js';

/** A file that is no archive of others. `name` is its path in the archives around it, if there are any. */
export interface Unpacked {
  readonly name: string;
  readonly source: ByteSource;
}

const deepestArchive = 3;
const litter = /(?:^|\/)(?:__MACOSX\/|\.DS_Store$|\._)|\/$/;

export function rangeOf(source: ByteSource, start: number, end: number): ByteSource {
  return { size: end - start, read: (from, to) => source.read(start + from, start + Math.min(to, end - start)) };
}

/** What the first bytes say. A file that no reader takes is 'other'. */
export async function kindOf(source: ByteSource): Promise<ReturnType<typeof sniff>['kind'] | 'other'> {
  try {
    return sniff(await readBytes(source, 0, Math.min(source.size, 4096))).kind;
  } catch (error) {
    if (error instanceof RefusedFile) return 'other';
    throw error;
  }
}

/** Appends a gzip or zstd file's content to the scratch file. */
export async function decompress(
  source: ByteSource,
  kind: 'gzip' | 'zstd',
  scratch: Scratch,
  limits: Limits,
): Promise<{ plain: ByteSource; cutOff: boolean }> {
  const unpackInto = kind === 'gzip' ? (await import('./gzip.js')).gunzipInto : (await import('./zstd.js')).unzstdInto;
  scratch.create();
  const start = scratch.size;
  const { cutOff } = await unpackInto(scratch, source.read(0, source.size), limits);
  return { plain: rangeOf(scratch, start, scratch.size), cutOff };
}

/** Each file within a zip or tar archive, however they are nested, or else the file itself. Members go to the scratch file. */
export async function* unpack(file: Unpacked, scratch: Scratch, limits: Limits, depth = 0): AsyncIterable<Unpacked> {
  const members = depth < deepestArchive ? await membersOf(file.source, scratch, limits) : undefined;
  if (!members) return yield file;
  for (const { name, source } of members.filter((member) => !litter.test(member.name)))
    yield* unpack({ name: file.name ? `${file.name}/${name}` : name, source }, scratch, limits, depth + 1);
}

async function membersOf(source: ByteSource, scratch: Scratch, limits: Limits): Promise<Unpacked[] | undefined> {
  const kind = await kindOf(source);
  const copy = async (chunks: AsyncIterable<Buffer>): Promise<ByteSource> => {
    const start = scratch.size;
    for await (const chunk of chunks) scratch.unpack(chunk);
    return rangeOf(scratch, start, scratch.size);
  };
  if (kind === 'zip') {
    const { partNamed, zipEntries } = await import('./zip.js');
    const entries = await zipEntries(source, 0, source.size);
    if (['[Content_Types].xml', 'xl/workbook.xml'].some(partNamed(entries))) return undefined;
    scratch.foresee(entries.reduce((total, { size }) => total + size, 0));
    const members: Unpacked[] = [];
    for (const { name, read } of entries) members.push({ name, source: await copy(read()) });
    return members;
  }

  if (kind !== 'tar' && kind !== 'gzip' && kind !== 'zstd') return undefined;
  const start = scratch.size;
  const plain =
    kind === 'tar' ? await copy(source.read(0, source.size)) : (await decompress(source, kind, scratch, limits)).plain;
  if ((await kindOf(plain)) !== 'tar') return undefined;
  const { members, cutOff } = await (await import('./tar.js')).listTar(scratch, start, scratch.size);
  if (cutOff) throw new RefusedFile('The tar file is cut off; get it again.');
  return members.map(({ name, start, end }) => ({ name, source: rangeOf(scratch, start, end) }));
}
