import { StringDecoder } from 'node:string_decoder';
import { Parser } from 'saxen';
import type { ZipEntry } from '../containers/zip.js';
import { defaultLimits, type Limits, RefusedFile } from '../contract.js';
import { localName } from '../xml/framer.js';
import { resolveReferences } from '../xml/full-record.js';

export interface XmlListener {
  open(name: string, attributes: () => Record<string, string | undefined>): void;
  /** `text` is what the last `<v>`, or all the runs of the last string, held. */
  close?(name: string, text: string): void;
  /** Says that the rest is not needed. */
  enough?(): boolean;
}

export function damagedWorkbook(): RefusedFile {
  return new RefusedFile('The workbook is damaged; save it again, or as CSV.');
}

/** A row past a smaller limit can still be held, and is one reject. */
export function checkLength(length: number, { recordBytes }: Limits): void {
  const most = Math.max(recordBytes, defaultLimits.recordBytes);
  if (length > most)
    throw new RefusedFile(`The workbook has a cell or row longer than ${most} bytes (limits.recordBytes).`);
}

export function decoded(xml: string): string {
  const text = resolveReferences(xml);
  if (typeof text !== 'string') throw damagedWorkbook();
  return text;
}

/** Streams one of a workbook's XML files. */
export async function streamXml(entry: ZipEntry, limits: Limits, listener: XmlListener): Promise<void> {
  const open: string[] = [];
  let text = '';
  let sinceTag = 0;
  const add = (more: string): void => {
    // Japanese Excel keeps a pronunciation beside the text.
    if ((open.at(-1) === 't' && open.at(-2) !== 'rPh') || open.at(-1) === 'v') text += more;
    checkLength(text.length, limits);
  };
  const parser = new Parser()
    .on('openTag', (tag, attributes) => {
      const name = localName(tag);
      sinceTag = 0;
      if (open.push(name) > Math.max(limits.nesting, defaultLimits.nesting)) {
        throw new RefusedFile(`The workbook is nested more than ${open.length - 1} levels deep (limits.nesting).`);
      }
      if (name === 'c' || name === 'si' || name === 'is') text = '';
      listener.open(name, attributes);
    })
    .on('closeTag', () => {
      const name = open.pop()!;
      listener.close?.(name, text);
    })
    .on('text', (xml) => add(decoded(xml)))
    .on('cdata', add)
    .on('error', () => {
      throw damagedWorkbook();
    });
  const decoder = new StringDecoder();
  for await (const bytes of entry.read()) {
    checkLength(sinceTag, limits);
    sinceTag += bytes.length;
    parser.write(decoder.write(bytes).replace(/^\ufeff(?=<\?)/, ''));
    if (listener.enough?.()) return;
  }
  parser.end();
}
