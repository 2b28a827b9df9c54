import { isAscii, isUtf8, transcode } from 'node:buffer';
import { createRequire } from 'node:module';
import type IconvLite from 'iconv-lite';
import type { Charset } from '../layout.js';

let loadedIconv: typeof IconvLite | undefined;

/** Loaded on first use: most files never need it. Node's own decoder gets Windows-1252 wrong in some releases. */
export function iconv(): typeof IconvLite {
  loadedIconv ??= createRequire(import.meta.url)('iconv-lite') as typeof IconvLite;
  return loadedIconv;
}

export function isEncoding(name: string): boolean {
  return !/^(?:hex|base64)$/i.test(name) && iconv().encodingExists(name);
}

/** The charset that reads an encoding in place, if one does. Files labelled Latin-1 are Windows-1252 in practice. */
export function charsetOf(encoding: string): Charset | undefined {
  if (/^utf-?8$/i.test(encoding)) return 'utf-8';
  return /^(?:(?:windows|cp|win)-?1252|iso[-_]?8859[-_]1|latin-?1)$/i.test(encoding) ? 'windows-1252' : undefined;
}

export const needsDecoding = /[\0\x80-\xff]/;

/** Decodes text that holds one character for each byte. NUL becomes U+FFFD, as Postgres refuses it. */
export function textDecoder(charset: Charset): (bytes: string) => string {
  return (bytes) => {
    if (!needsDecoding.test(bytes)) return bytes;
    const buffer = Buffer.from(bytes, 'latin1');
    const utf8 = charset === 'utf-8' || (charset === 'mixed' && isUtf8(buffer));
    return (utf8 ? buffer.toString() : iconv().decode(buffer, 'windows-1252')).replaceAll('\0', '\ufffd');
  };
}

/** For text in which an escape may have spelled NUL or half a surrogate pair. */
export function storable(text: string): string {
  return text.replace(/[\0\p{Cs}]/gu, '\ufffd');
}

/** Evidence for and against UTF-8. */
export interface Utf8Tally {
  characters: number;
  brokenBytes: number;
}

const enoughEvidence = 100_000;

export function tallyUtf8(tally: Utf8Tally, bytes: Buffer): void {
  if (isAscii(bytes)) return;
  if (isUtf8(bytes)) {
    // The bytes that decoding saves are one for each accented letter, and near enough for other scripts.
    if (tally.characters <= enoughEvidence)
      tally.characters += bytes.length - transcode(bytes, 'utf8', 'utf16le').length / 2;
    return;
  }
  if (tally.brokenBytes > enoughEvidence) return;
  for (let at = 0; at < bytes.length; at++) {
    const lead = bytes[at]!;
    if (lead < 0x80) continue;
    const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    let found = 1;
    while (found < length && ((bytes[at + found] ?? 0) & 0xc0) === 0x80) found++;
    if (lead >= 0xc2 && lead <= 0xf4 && found === length) {
      tally.characters++;
      at += length - 1;
    } else tally.brokenBytes++;
  }
}
