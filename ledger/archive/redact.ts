import { createHash } from 'node:crypto';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { fileSource } from '../../formats/byte-sources.js';
import type { ByteSource } from '../../formats/contract.js';
import type { Member, Piece } from '../../formats/layout.js';
import { PermanentError } from '../../storage/permanent-error.js';
import type { Erased } from '../erasure/erased.js';
import { type Findings, findRecords, type Loose, openingOf, type PlainFile, type Stretch } from './find-records.js';

/** Describes a copy of a file in which some records are blank. */
export interface Redaction {
  size: number;
  sha256: string;
  /** How many are blank, and how many are not. */
  records: number;
  others: number;
  /** It is never surveyed again: what settled its format or the order of its dates may have been among them. */
  parts: Member[];
}

export interface Redacted {
  redaction: Redaction;
  /** Of the records that were blanked just now. */
  positions: number[];
}

interface Blank extends Stretch {
  filler: number;
}

const [tab, lineFeed, carriageReturn, space] = [9, 10, 13, 32];

/**
 * Writes to `path` a plain copy with white space in place of the erased listeners' records, so that every other record
 * keeps its position and line. Gives nothing, and writes nothing, if there are none.
 */
export async function redactRecords(file: PlainFile, erased: Erased, path: string): Promise<Redacted | undefined> {
  const findings = await findRecords(file, erased);
  const { records, markup, others } = findings;
  if (records.length + markup.length === 0) return undefined;

  const blanks: Blank[] = [
    ...records.map(({ start, end, layout: { syntax } }) => {
      return { start, end, filler: syntax.format === 'csv' && syntax.separator === ' ' ? tab : space };
    }),
    ...[...markup, ...outsidePieces(file)].map((stretch) => ({ ...stretch, filler: space })),
  ].sort((a, b) => a.start - b.start);
  const sha256 = await copyWithBlanks(file.source, blanks, path);
  // A member or a key may be named after the listener.
  const parts = pinned(file, findings).map(({ layout, names, pieces }) => {
    return { layout, names: names.filter((name) => !erased.mentionedIn(name)), pieces };
  });

  const after = await findRecords({ ...file, parts, source: await fileSource(path), unpacked: false }, erased);
  const intact = after.others.count === others.count && after.others.checksum === others.checksum;
  if (!intact || after.records.length + after.markup.length > 0) {
    throw new PermanentError("A file can't be rid of an erased listener's records without harm to its others.");
  }
  return {
    redaction: { size: file.source.size, sha256, records: records.length, others: others.count, parts },
    positions: records.map(({ start }) => start),
  };
}

/** A plain copy also holds what its text was made from: members that are still packed, or another encoding. */
function outsidePieces(file: PlainFile): Stretch[] {
  if (!file.unpacked) return [];
  const opening = openingOf(file);
  const kept = [...(opening ? [opening] : []), ...file.parts.flatMap(({ pieces }) => pieces)];
  const outside: Stretch[] = [];
  let at = 0;
  for (const { start, end } of kept.toSorted((a, b) => a.start - b.start)) {
    if (start > at) outside.push({ start: at, end: start });
    at = Math.max(at, end);
  }
  return [...outside, { start: at, end: file.source.size }];
}

/** Line ends stay. Gives the copy's hash. */
async function copyWithBlanks(source: ByteSource, blanks: readonly Blank[], path: string): Promise<string> {
  const digest = createHash('sha256');
  const copy = openSync(path, 'w');
  try {
    let [offset, first] = [0, 0];
    for await (const chunk of source.read(0, source.size)) {
      const bytes = Buffer.from(chunk);
      const limit = offset + bytes.length;
      for (let index = first; (blanks[index]?.start ?? limit) < limit; index++) {
        const { start, end, filler } = blanks[index] as Blank;
        for (let at = Math.max(start - offset, 0); at < Math.min(end, limit) - offset; at++) {
          if (bytes[at] !== lineFeed && bytes[at] !== carriageReturn) bytes[at] = filler;
        }
        if (end <= limit && index === first) first++;
      }
      digest.update(bytes);
      writeFileSync(copy, bytes);
      offset = limit;
    }
  } finally {
    closeSync(copy);
  }
  return digest.digest('hex');
}

/**
 * An unclosed quote or element ends where the text after it says, and with that text blank it could swallow a sound
 * record. So a part now ends with it. One that is itself blank is left out.
 */
function pinned({ parts, options }: PlainFile, { records, markup, loose }: Findings): Member[] {
  const starts = [...records, ...markup].map(({ start }) => start).sort((a, b) => a - b);
  let nearest = 0;
  const cuts = loose
    .toSorted((a, b) => a.start - b.start)
    .filter(({ start, end }) => {
      while ((starts[nearest] ?? start) < start) nearest++;
      return (starts[nearest] ?? Number.POSITIVE_INFINITY) - end <= 2 * options.limits.recordBytes;
    });
  const left = parts.flatMap((part) => cutPart(part, cuts));
  // The blanks are counted along with a file's first piece, so it needs one.
  if (left.some(({ pieces }) => pieces.length > 0)) return left;
  return left.slice(0, 1).map((part) => ({ ...part, pieces: [{ start: 0, end: 0, firstLine: 1 }] }));
}

function cutPart(part: Member, cuts: readonly Loose[]): Member[] {
  const parts: Member[] = [];
  let pieces: Piece[] = [];
  for (const piece of part.pieces) {
    let rest: Loose['next'] = piece;
    for (const cut of cuts) {
      if (!rest || cut.start < rest.start || cut.start >= piece.end) continue;
      const end = cut.found ? cut.start : cut.end;
      if (end > rest.start) pieces.push({ start: rest.start, end, firstLine: rest.firstLine });
      const layout = { ...part.layout, end, cutOff: part.layout.cutOff === true && end === part.layout.end };
      if (pieces.length > 0) parts.push({ ...part, layout, pieces });
      [pieces, rest] = [[], cut.next];
    }
    if (rest) pieces.push({ start: rest.start, end: piece.end, firstLine: rest.firstLine });
  }
  return pieces.length > 0 || parts.length === 0 ? [...parts, { ...part, pieces }] : parts;
}
