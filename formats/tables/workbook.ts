import { posix } from 'node:path';
import { format, getFormatDateInfo, getFormatInfo } from 'numfmt';
import type { Scratch } from '../containers/scratch.js';
import { partNamed, type ZipEntry } from '../containers/zip.js';
import type { Limits } from '../contract.js';
import { isCurrencySign } from '../currency-signs.js';
import { readSharedStrings } from './shared-strings.js';
import { damagedWorkbook, decoded, streamXml } from './workbook-xml.js';

/** What a cell's number stands for. */
export interface NumberStyle {
  readonly type: 'number' | 'percent' | 'date' | 'datetime' | 'time';
  /** The currency sign that its format shows. */
  readonly sign?: string | undefined;
}

export interface Sheet {
  readonly name: string;
  readonly hidden: boolean;
  readonly entry: ZipEntry;
}

export interface Workbook {
  readonly sheets: readonly Sheet[];
  readonly styles: readonly NumberStyle[];
  /** Old Macs count days from 1904. */
  readonly from1904: boolean;
  sharedString(index: number): string;
}

/** Far more sheets, styles or links than Excel allows. */
const mostItems = 100_000;

export async function openWorkbook(entries: readonly ZipEntry[], scratch: Scratch, limits: Limits): Promise<Workbook> {
  scratch.foresee(entries.reduce((total, { size }) => total + size, 0));
  const part = partNamed(entries);

  /** The attributes of the elements of some names, in order. */
  async function elements(entry: ZipEntry | undefined, ...names: string[]) {
    const found: { name: string; attributes: Record<string, string | undefined> }[] = [];
    if (!entry) return found;
    await streamXml(entry, limits, {
      open(name, attributes) {
        if (names.includes(name) && found.push({ name, attributes: { ...attributes() } }) > mostItems)
          throw damagedWorkbook();
      },
    });
    return found;
  }

  const links = (await elements(part('xl/_rels/workbook.xml.rels'), 'Relationship')).map(
    ({ attributes: { Id, Type = '', Target = '' } }) => ({
      id: Id,
      type: posix.basename(Type),
      entry: part(posix.resolve('/xl', decoded(Target)).slice(1)),
    }),
  );
  const linked = (type: string) => links.find((link) => link.type === type)?.entry;
  const byId = new Map(links.map((link) => [link.id, link]));
  const book = await elements(part('xl/workbook.xml'), 'workbookPr', 'sheet');
  const sheets = book
    .filter(({ name }) => name === 'sheet')
    .flatMap(({ attributes }) => {
      const link = byId.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]);
      if (!link?.entry) throw damagedWorkbook();
      const hidden = /hidden/i.test(attributes.state ?? '');
      return link.type === 'worksheet' ? [{ name: decoded(attributes.name ?? ''), hidden, entry: link.entry }] : [];
    });
  if (sheets.length === 0) throw damagedWorkbook();

  const styling = await elements(linked('styles'), 'numFmt', 'cellXfs', 'xf');
  const cellStyles = styling.findIndex(({ name }) => name === 'cellXfs');
  const custom = new Map(
    styling
      .slice(0, Math.max(0, cellStyles))
      .filter(({ name }) => name === 'numFmt')
      .map(({ attributes }) => [attributes.numFmtId, styleOfPattern(decoded(attributes.formatCode ?? ''))]),
  );
  return {
    sheets,
    styles: styling
      .slice(cellStyles + 1)
      .map(({ attributes: { numFmtId } }) => custom.get(numFmtId) ?? { type: builtInType(Number(numFmtId)) }),
    from1904: book.some(({ attributes }) => /^(?:1|true)$/.test(attributes.date1904 ?? '')),
    sharedString: await readSharedStrings(linked('sharedStrings'), limits),
  };
}

function styleOfPattern(pattern: string): NumberStyle {
  try {
    const { type } = getFormatDateInfo(pattern);
    if (type !== 'none') return { type };
    const { isPercent, scale } = getFormatInfo(pattern);
    const sign = format(pattern, 1).replace(/[.,]?\d[\d.,]*|\s/g, '');
    return isPercent
      ? { type: 'percent' }
      : { type: 'number', sign: scale === 1 && isCurrencySign(sign) ? sign : undefined };
  } catch {
    return { type: 'number' };
  }
}

/** The formats that ECMA-376 numbers. Those from 27 to 36 and from 50 to 58 are East Asian. */
function builtInType(id: number): NumberStyle['type'] {
  if (id === 9 || id === 10) return 'percent';
  if (id === 22) return 'datetime';
  if ((id >= 18 && id <= 21) || id === 32 || id === 33 || (id >= 45 && id <= 47)) return 'time';
  return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : 'number';
}
