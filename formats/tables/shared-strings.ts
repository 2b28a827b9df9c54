import type { ZipEntry } from '../containers/zip.js';
import { type Limits, RefusedFile } from '../contract.js';
import { damagedWorkbook, streamXml } from './workbook-xml.js';

const mostBytes = 256 * 1024 * 1024;

/** A workbook keeps each text once, and its cells give the number. They are held outside the heap. */
export async function readSharedStrings(
  entry: ZipEntry | undefined,
  limits: Limits,
): Promise<(index: number) => string> {
  if (entry && entry.size > mostBytes) {
    throw new RefusedFile(`The workbook has more than ${mostBytes / 2 ** 20} MiB of text; save the sheet as CSV.`);
  }
  // Neither can be outgrown, as markup is longer than its text, and only the pages that are written take memory.
  const bytes = Buffer.allocUnsafeSlow(3 * (entry?.size ?? 0));
  const ends = new Uint32Array(1 + Math.ceil((entry?.size ?? 0) / '<si/>'.length));
  let count = 0;
  if (entry) {
    await streamXml(entry, limits, {
      open() {},
      close(name, text) {
        if (name !== 'si') return;
        ends[count + 1] = ends[count]! + bytes.write(text, ends[count]!);
        count++;
      },
    });
  }
  return (index) => {
    if (!(index >= 0 && index < count)) throw damagedWorkbook();
    return bytes.toString('utf8', ends[index], ends[index + 1]);
  };
}
