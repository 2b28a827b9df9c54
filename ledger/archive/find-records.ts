import type { Feed } from '../../feeds/feed.js';
import { recordOwners } from '../../feeds/record-owners.js';
import { readBytes } from '../../formats/byte-sources.js';
import type { ByteSource, ReadOptions } from '../../formats/contract.js';
import type { Layout, Member } from '../../formats/layout.js';
import { type ExactVisitor, readPiece } from '../../formats/read.js';
import { textDecoder } from '../../formats/text/charsets.js';
import type { Erased } from '../erasure/erased.js';

/** A file as its records' positions see it: the original, or the plain copy that the survey made. */
export interface PlainFile {
  source: ByteSource;
  parts: readonly Member[];
  unpacked: boolean;
  feed: Feed;
  options: ReadOptions;
}

export interface Stretch {
  start: number;
  end: number;
}

export interface FoundRecord extends Stretch {
  line: number;
  layout: Layout;
}

/** A stretch that is no sound record. What follows it decided where it ends. */
export interface Loose extends Stretch {
  found: boolean;
  /** The next record, if its piece has one. */
  next?: { start: number; firstLine: number };
}

export interface Findings {
  records: FoundRecord[];
  /** Text outside the records that mentions one of the ids. */
  markup: Stretch[];
  loose: Loose[];
  /** The other records: how many, and a checksum of their positions and lines. */
  others: { count: number; checksum: number };
}

const longestIdBytes = 1024;

/** Finds the records of erased listeners. A malformed one is theirs if it mentions them, since its fields can't be told. */
export async function findRecords(file: PlainFile, erased: Erased): Promise<Findings> {
  const { source, parts, feed, options } = file;
  const findings: Findings = { records: [], markup: [], loose: [], others: { count: 0, checksum: 0 } };
  for (const { layout, pieces } of parts) {
    for (const piece of pieces) {
      const { visitor, finish } = finder(file, layout, erased, findings);
      for await (const _ of readPiece(source, layout, piece, feed.shape, options, visitor));
      finish();
    }
  }
  const opening = openingOf(file);
  const text = opening && (await readBytes(source, opening.start, opening.end)).toString();
  if (text && erased.mentionedIn(text)) findings.markup.push(opening);
  return findings;
}

/** The header or the like before a file's first record, unless a plain copy may have anything else there. */
export function openingOf({ parts, unpacked, feed }: PlainFile): Stretch | undefined {
  const [first] = parts;
  const end = first?.pieces[0]?.start;
  if (!first || end === undefined || end > 64 * 1024) return undefined;
  const { compression = '', encoding, convertedFrom } = first.layout;
  const merelyUnpacked =
    /^(gzip|zstd)$/.test(compression) &&
    /^(UTF-8|Windows-1252)/.test(encoding) &&
    !convertedFrom &&
    !feed.shape.records;
  return !unpacked || merelyUnpacked ? { start: 0, end } : undefined;
}

function finder(
  { feed, options }: PlainFile,
  layout: Layout,
  erased: Erased,
  { records, markup, loose, others }: Findings,
): { visitor: ExactVisitor; finish(): void } {
  const owners = recordOwners(feed, layout, options);
  const decodeText = textDecoder(layout.charset);
  let open: (Loose & { line?: number; tail: string }) | undefined;
  let awaitingNext: Loose[] = [];

  function isErased(values: readonly string[]): boolean {
    const owner = owners?.of(values);
    if (!owners || !owner) return false;
    if (owner.unreadable) return erased.mentionedIn(owner.id);
    const { kind, id, written } = owner;
    return erased.covers(kind, id, owners.time) || (written !== undefined && erased.covers(kind, written, owners.time));
  }

  function keep(line: number, position: number): void {
    others.count++;
    others.checksum = (Math.imul(others.checksum, 31) + (position % 2 ** 31) + Math.imul(line, 7919)) | 0;
  }

  function finish(): void {
    if (!open) return;
    const { start, end, found, line } = open;
    if (line === undefined && found) markup.push({ start, end });
    else if (line !== undefined && found) records.push({ start, end, line, layout });
    else if (line !== undefined) keep(line, start);
    loose.push({ start, end, found });
    awaitingNext.push(loose.at(-1) as Loose);
    open = undefined;
  }

  function reach(start: number, firstLine: number): void {
    finish();
    for (const earlier of awaitingNext) earlier.next = { start, firstLine };
    awaitingNext = [];
  }

  const visitor: ExactVisitor = {
    record(values, line, position, _raw, size) {
      if (open || awaitingNext.length > 0) reach(position, line);
      if (isErased(values)) records.push({ start: position, end: position + size, line, layout });
      else keep(line, position);
    },
    malformed(_cause, line, position) {
      reach(position, line);
      const ofWholeFile =
        owners?.ofWholeFile !== undefined && erased.until('listener', owners.ofWholeFile) !== undefined;
      open = { start: position, end: position, found: ofWholeFile, line, tail: '' };
    },
    unread(bytes, position, continues) {
      if (!continues && open?.start !== position) {
        finish();
        open = { start: position, end: position, found: false, tail: '' };
      }
      if (!open) return;
      const text = open.tail + bytes;
      open.found ||= erased.mentionedIn(decodeText(text));
      Object.assign(open, { end: position + bytes.length, tail: text.slice(-longestIdBytes) });
    },
  };
  return { visitor, finish };
}
