import { type ByteSource, type Limits, RefusedFile } from '../contract.js';
import { type Content, openContent } from '../survey/content.js';
import { sniff } from '../survey/sniff.js';
import { iconv, isEncoding } from '../text/charsets.js';
import { type Scratch, scratchFile } from './scratch.js';

/** 'unsure' is for a file that could not be unpacked or read whole, and in which nothing was found. */
export type Searched = 'found' | 'absent' | 'unsure';

interface Search {
  isWanted(text: string): boolean;
  scratch: Scratch;
  limits: Limits;
}

const maxPackings = 4;
const overlap = 1024;

/** Looks through all the text of a file that has no known layout, in every member and sheet, and in their names. */
export async function searchFile(
  source: ByteSource,
  isWanted: Search['isWanted'],
  { scratchPath, limits }: { scratchPath: string; limits: Limits },
): Promise<Searched> {
  const scratch = scratchFile(scratchPath, source.size, limits);
  try {
    return await searchContent({ source, start: 0, end: source.size, cutOff: false }, { isWanted, scratch, limits }, 0);
  } finally {
    scratch.close();
  }
}

async function searchContent(content: Content, search: Search, depth: number): Promise<Searched> {
  const { scratch } = search;
  const before = scratch.size;
  const inCopy = (start: number, end: number): Content => ({ source: scratch, start, end, cutOff: false });
  try {
    const wrapping = sniff((await openContent(content)).head);
    if (wrapping.kind === 'text') return (await searchText(content, search, wrapping.encoding)) ? 'found' : 'absent';
    if (depth === maxPackings) throw new RefusedFile('The file is packed too many times over.');
    // This covers its headers, and the members that are not input.
    if (wrapping.kind === 'tar' && (await searchText(content, search))) return 'found';
    scratch.create();
    const outcomes: Searched[] = [];
    for (const { name, start, end } of await unpack(wrapping.kind, content, search)) {
      outcomes.push(search.isWanted(name) ? 'found' : await searchContent(inCopy(start, end), search, depth + 1));
    }
    return (
      outcomes.find((outcome) => outcome === 'found') ?? outcomes.find((outcome) => outcome === 'unsure') ?? 'absent'
    );
  } catch (error) {
    if (!(error instanceof RefusedFile)) throw error;
    const found = (await searchText(content, search)) || (await searchText(inCopy(before, scratch.size), search));
    return found ? 'found' : 'unsure';
  }
}

async function unpack(
  kind: 'gzip' | 'zstd' | 'zip' | 'tar' | 'parquet',
  { source, start, end }: Content,
  { scratch, limits }: Search,
): Promise<{ name: string; start: number; end: number }[]> {
  const from = scratch.size;
  const appended = (name: string, since: number) => ({ name, start: since, end: scratch.size });
  if (kind === 'zip') {
    const members = [];
    for (const { name, read } of await (await import('./zip.js')).zipEntries(source, start, end)) {
      const since = scratch.size;
      for await (const bytes of read()) scratch.unpack(bytes);
      members.push(appended(name, since));
    }
    return members;
  }
  const chunks = source.read(start, end);
  if (kind === 'tar') {
    for await (const chunk of chunks) scratch.unpack(Buffer.from(chunk));
    return (await (await import('./tar.js')).listTar(scratch, from, scratch.size)).members;
  }
  if (kind === 'gzip') await (await import('./gzip.js')).gunzipInto(scratch, chunks, limits);
  else if (kind === 'zstd') await (await import('./zstd.js')).unzstdInto(scratch, chunks, limits);
  else await (await import('../tables/parquet.js')).copyParquet(scratch, chunks);
  return [appended('', from)];
}

async function searchText({ source, start, end }: Content, { isWanted }: Search, marked?: string): Promise<boolean> {
  for (const encoding of marked && isEncoding(marked) ? [marked] : ['utf-8', 'windows-1252']) {
    const decoder = iconv().getDecoder(encoding);
    let [tail, valid] = ['', true];
    for await (const chunk of start < end ? source.read(start, end) : []) {
      const text = tail + decoder.write(chunk);
      // The word at the end may go on in the next chunk, and the one at the start of the overlap be half of one.
      const whole = text.length - (/[\p{L}\p{N}_@+.-]*$/u.exec(text.slice(-overlap))?.[0].length ?? 0);
      if (isWanted(text.slice(0, whole))) return true;
      valid &&= !text.includes('\uFFFD');
      tail = text.length > 2 * overlap ? text.slice(-2 * overlap).replace(/^[\p{L}\p{N}_@+.-]+/u, '') : text;
    }
    if (isWanted(tail + (decoder.end() ?? ''))) return true;
    if (valid) break;
  }
  return false;
}
