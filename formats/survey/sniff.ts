import { RefusedFile } from '../contract.js';

export type Wrapping =
  | { readonly kind: 'gzip' | 'zstd' | 'zip' | 'tar' | 'parquet' }
  /** `encoding` is the one the text marks or declares, if any. */
  | { readonly kind: 'text'; readonly encoding?: string; readonly byteOrderMark?: boolean };

const containers = [
  ['gzip', /^\x1f\x8b/],
  ['zstd', /^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/],
  ['zip', /^PK(?:\x03\x04|\x05\x06|\x07\x08)/],
  ['parquet', /^PAR1[\0-\x08\x0b\x0c\x0e-\x1f]/],
  ['tar', /^.{257}ustar(?:\0| {2}\0)/s],
] as const;
const exportAsText = 'export the data as CSV, XML, JSON or Parquet';
const repack = 'unpack it, or use gzip, zstd, zip or tar';
const unreadable: readonly (readonly [signature: RegExp, what: string, fix: string])[] = [
  [/^%PDF-/, 'a PDF', exportAsText],
  [/^\xd0\xcf\x11\xe0/, 'an old or locked Excel workbook, or another Office document', 'save the sheet as xlsx or CSV'],
  [/^\{\\rtf/, 'a rich-text document', 'save it as plain text'],
  [/^ORC[\0-\x1f]/, 'an ORC file', exportAsText],
  [/^Obj\x01/, 'an Avro file', exportAsText],
  [/^SQLite format 3\0/, 'an SQLite database', exportAsText],
  [/^(?:\x89PNG|\xff\xd8\xff|GIF8[79]a)/, 'an image', exportAsText],
  [/^BZh\d1AY&SY/, 'compressed with bzip2', repack],
  [/^\xfd7zXZ/, 'compressed with xz', repack],
  [/^(?:7z\xbc\xaf|Rar!\x1a)/, 'a 7-Zip or RAR archive', repack],
];
const byteOrderMarks = [
  ['\xef\xbb\xbf', 'UTF-8'],
  ['\xff\xfe\0\0', 'UTF-32LE'],
  ['\0\0\xfe\xff', 'UTF-32BE'],
  ['\xff\xfe', 'UTF-16LE'],
  ['\xfe\xff', 'UTF-16BE'],
] as const;
const declaredEncoding = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']/;
/** Hive parts fields with 0x01, and the items of lists and maps with 0x02 and 0x03. */
const hiveRow = /^[^\n]*\x01/;
const hiveMarks = /[\x01-\x03]/g;
const controlBytes = /[\x01-\x08\x0e-\x19\x1c\x1d\x1f]/g;

/** Tells what the first bytes of a file are, and refuses what is not text. */
export function sniff(head: Buffer): Wrapping {
  const start = head.toString('latin1', 0, 4096);
  for (const [kind, signature] of containers) if (signature.test(start)) return { kind };
  for (const [signature, what, fix] of unreadable) {
    if (signature.test(start)) throw new RefusedFile(`The file is ${what}; ${fix}.`);
  }
  for (const [mark, encoding] of byteOrderMarks) {
    if (start.startsWith(mark)) return { kind: 'text', encoding, byteOrderMark: true };
  }
  const wide = start.includes('\0') ? unmarkedUtf16(start) : undefined;
  if (wide) return { kind: 'text', encoding: wide };
  const controls = (hiveRow.test(start) ? start.replace(hiveMarks, '') : start).match(controlBytes)?.length ?? 0;
  if ((controls >= 4 && controls * 20 > start.length) || /^\0{16,}$/.test(start)) {
    throw new RefusedFile(`The file is binary, not text; ${exportAsText}.`);
  }
  const declared = declaredEncoding.exec(start)?.[1];
  // Bytes that could be read this far are not UTF-16, whatever they say. UTF-8 is checked rather than trusted.
  const informative = declared !== undefined && !/^(?:utf|ucs|unicode|(?:us-)?ascii)/i.test(declared);
  return informative ? { kind: 'text', encoding: declared } : { kind: 'text' };
}

/** Mostly-ASCII text in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(start: string): string | undefined {
  const zeros = [0, 0];
  for (let at = 0; at < start.length; at++) if (start[at] === '\0') zeros[at & 1]!++;
  const [even, odd] = zeros as [number, number];
  if (odd * 4 > start.length && even * 10 < odd) return 'UTF-16LE';
  return even * 4 > start.length && odd * 10 < even ? 'UTF-16BE' : undefined;
}
