import { XMLParser } from 'fast-xml-parser';
import { readBytes } from '../byte-sources.js';
import type { Scratch } from '../containers/scratch.js';
import { decompress, kindOf, rangeOf } from '../containers/unpack.js';
import { type ByteSource, type Limits, RefusedFile } from '../contract.js';
import { tableDialect } from '../csv/dialects.js';
import { jsonStart } from '../survey/detect.js';
import { sniff } from '../survey/sniff.js';
import { iconv } from '../text/charsets.js';
import { recordSets } from './documents.js';
import { jsonValues } from './json-values.js';
import type { RecordSet } from './record-set.js';
import { tableRecords } from './table.js';

const sampleBytes = 512 * 1024;

/** The first records of a file that no shape describes yet, for each place where its records may be. */
export async function sampleRecords(source: ByteSource, scratch: Scratch, limits: Limits): Promise<RecordSet[]> {
  const kind = await kindOf(source);
  if (kind === 'gzip' || kind === 'zstd')
    return sampleRecords((await decompress(source, kind, scratch, limits)).plain, scratch, limits);
  if (kind === 'zip') return sampleSheets(source, scratch, limits);
  if (kind !== 'parquet') return sampleText(source);

  const start = scratch.size;
  const form = await (await import('../tables/parquet.js')).copyParquet(scratch, source.read(0, source.size));
  const copy = rangeOf(scratch, start, scratch.size);
  return form === 'json' ? sampleText(copy) : [tableRecords(await headOf(copy), tableDialect)];
}

async function headOf(source: ByteSource): Promise<{ text: string; final: boolean }> {
  const bytes = await readBytes(source, 0, Math.min(source.size, sampleBytes));
  const wrapping = sniff(bytes);
  if (wrapping.kind !== 'text') throw new RefusedFile('The file is packed too many times over; unpack it first.');
  return { text: iconv().decode(bytes, wrapping.encoding ?? 'UTF-8'), final: bytes.length === source.size };
}

async function sampleText(source: ByteSource): Promise<RecordSet[]> {
  const head = await headOf(source);
  if (jsonStart.test(head.text)) return recordSets(jsonValues(head.text), 'outermost');
  if (!/^\s*<[?!A-Za-z_]/.test(head.text)) return [tableRecords(head)];
  const parser = new XMLParser({
    ...{ ignoreAttributes: false, attributeNamePrefix: '', ignoreDeclaration: true, removeNSPrefix: true },
    ...{ parseTagValue: false, processEntities: false },
  });
  try {
    return recordSets([parser.parse(head.text.slice(0, head.text.lastIndexOf('>') + 1))], 'innermost');
  } catch (error) {
    throw new RefusedFile('The file starts like XML, but is not well formed.', { cause: error });
  }
}

async function sampleSheets(source: ByteSource, scratch: Scratch, limits: Limits): Promise<RecordSet[]> {
  const entries = await (await import('../containers/zip.js')).zipEntries(source, 0, source.size);
  const workbook = await (await import('../tables/workbook.js')).openWorkbook(entries, scratch, limits);
  const { writeSheet } = await import('../tables/sheet.js');
  const sets: RecordSet[] = [];
  for (const sheet of workbook.sheets) {
    let text = '';
    const enough = (): boolean => text.length >= sampleBytes;
    const write = (lines: string): void => {
      if (!enough()) text += lines;
    };
    await writeSheet(workbook, sheet, limits, { write, enough });
    const set = tableRecords({ text, final: true }, tableDialect);
    sets.push(workbook.sheets.length > 1 ? { ...set, sheet: sheet.name } : set);
  }
  return sets;
}
