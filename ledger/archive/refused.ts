import { createHash } from 'node:crypto';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { readBytes } from '../../formats/byte-sources.js';
import { type Searched, searchFile } from '../../formats/containers/search.js';
import { type ByteSource, type Limits, RefusedFile } from '../../formats/contract.js';
import { sniff } from '../../formats/survey/sniff.js';
import { safeFileName } from '../../storage/files/file-name.js';
import type { Erased } from '../erasure/erased.js';
import type { Redaction } from './redact.js';

/** A refused file keeps its name, since someone has to find and mend it. */
export function refusedKey(path: string, sha256: string): string {
  return `refused/${sha256.slice(0, 12)}-${safeFileName(path.slice(path.lastIndexOf('/') + 1))}`;
}

export function searchUnread(
  source: ByteSource,
  erased: Erased,
  scratchPath: string,
  limits: Limits,
): Promise<Searched> {
  return searchFile(source, (text) => erased.mentionedIn(text), { scratchPath, limits }).finally(() =>
    rm(scratchPath, { force: true }),
  );
}

/**
 * Writes to `path` a copy in which the lines that mention an erased listener are empty. Gives nothing unless the file is
 * plain text in which those lines are whole records, since a name could otherwise stay behind on the next one.
 */
export async function withoutLines(
  source: ByteSource,
  erased: Erased,
  path: string,
  { recordBytes }: Limits,
): Promise<Redaction | undefined> {
  const head = await readBytes(source, 0, Math.min(source.size, 4096));
  if (!isPlainText(head)) return undefined;
  const isMarkup = /^(?:\xef\xbb\xbf)?\s*[<{[]/.test(head.toString('latin1'));
  const digest = createHash('sha256');
  const copy = openSync(path, 'w');
  let [size, records, held, inQuotes] = [0, 0, '', false];

  const write = (lines: readonly string[]): boolean => {
    let text = '';
    for (const line of lines) {
      const isFound = erased.mentionedIn(line) || erased.mentionedIn(Buffer.from(line, 'latin1').toString());
      const opensQuote = !isMarkup && line.split('"').length % 2 === 0;
      if (isFound && (isMarkup ? !/^\s*\{.*\},?\s*$/.test(line) : inQuotes || opensQuote)) return false;
      inQuotes = inQuotes !== opensQuote;
      records += Number(isFound);
      text += isFound ? line.replace(/[^\r\n]+/, '') : line;
    }
    const bytes = Buffer.from(text, 'latin1');
    digest.update(bytes);
    writeFileSync(copy, bytes);
    size += bytes.length;
    return true;
  };
  try {
    for await (const chunk of source.read(0, source.size)) {
      const lines = (held + chunk.toString('latin1')).split(/(?<=[\r\n])/);
      held = lines.pop() ?? '';
      if (held.length > recordBytes || !write(lines)) return undefined;
    }
    return write([held]) && records > 0
      ? { size, sha256: digest.digest('hex'), records, others: 0, parts: [] }
      : undefined;
  } finally {
    closeSync(copy);
  }
}

function isPlainText(head: Buffer): boolean {
  try {
    const wrapping = sniff(head);
    return wrapping.kind === 'text' && (wrapping.encoding ?? 'UTF-8') === 'UTF-8';
  } catch (error) {
    if (error instanceof RefusedFile) return false;
    throw error;
  }
}
