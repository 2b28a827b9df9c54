import { fractionOf } from '../formats/values.js';
import type { Fields } from './fields.js';

/** How a lookup's total rows are told from the others. Each function looks at the current row. */
export interface Totals {
  /** The field that is added up, and its exact value. */
  field: string;
  value(): string | undefined;
  /** The fields that say what a row is for. */
  naming: readonly string[];
  /** `continues` says that the row has the `key` of the row above. */
  label(continues: boolean): Label;
  /** Neighbours that share it may have a total. */
  key(): string;
  /** So may rows that share one of these, wherever they stand. There must be few. */
  groups?(): string[];
}

/** `Total` is bare and `2026-09 Total` coded. `Total ads` is worded, but so is `Lump sum`. */
export type Label = 'bare' | 'coded' | 'worded' | undefined;

/** A total that is no sum of the rows above it. The rows below may yet bear it out. */
interface OpenTotal {
  value: bigint | undefined;
  groups: string[];
  below: { sum: bigint };
  text: string;
  line: number;
}

const totalWords = [
  '(?:grand |sub[- ]?|sous-)?tota(?:ls?|le|lt|al)(?: g[eé]n[eé]rale?| geral| complessivo)?',
  '(?:zwischen|gesamt|end)?summe|(?:gesamt)?ergebnis|(?:ins)?gesamt|sum|summ?a|soma|somme|razem|итого|всего|[合小総总][計计]',
];
const totalWord = new RegExp(`(?<![\\p{L}\\d])(?:${totalWords.join('|')})(?![\\p{L}\\d])`, 'iu');
const mostOpenTotals = 1000;

export const withoutLabel = (text: string): string => text.replace(totalWord, '').replace(/^[\s:(*-]+|[\s:)*-]+$/g, '');

export function labelOf(text: string): Label {
  if (!totalWord.test(text)) return undefined;
  const rest = withoutLabel(text);
  return rest === '' ? 'bare' : /^(?:[A-Z]{2,3}|\S*\d\S*)$/.test(rest) ? 'coded' : 'worded';
}

/** Gives a function that says whether the current row is a total. It must see all the rows of a file, in order. */
export function totalFinder(fields: Fields, totals: Totals): () => boolean {
  const written = fields.written(totals.field);
  const naming = totals.naming.map((name) => fields.written(name));
  const sums = new Map<string, bigint>();
  /** The rows since the last total, and the last rows that share a key. */
  let section = { sum: 0n, rows: 0 };
  let run = { sum: 0n, key: '' };
  const openTotals: OpenTotal[] = [];
  const isSumOf = (groups: string[], value?: bigint): boolean => groups.some((group) => isNear(value, sums.get(group)));

  fields.atEnd(() => {
    const wrong = openTotals.find(({ value, groups, below }) => !isNear(value, below.sum) && !isSumOf(groups, value));
    const remark = 'is a total and was ignored, but is not the sum of the other rows';
    if (wrong) fields.warn(totals.field, wrong.text, remark, wrong.line);
  });
  return () => {
    const [value, key, groups] = [scaled(totals.value()), totals.key(), ['', ...(totals.groups?.() ?? [])]];
    const label = totals.label(key === run.key);
    const addsUp =
      (section.rows > 0 && (isNear(value, section.sum) || isNear(value, run.sum))) || isSumOf(groups, value);
    const mayBeTotal = label === 'worded' || naming.every((cell) => cell() === '');
    if (label === 'bare' || label === 'coded' || (mayBeTotal && addsUp)) {
      if (label === 'worded')
        fields.warn(totals.field, written(), 'is the sum of rows above it, and was ignored as a total');
      // The last total is settled once its section ends, so a file with one above every key keeps none.
      if (openTotals.at(-1)?.below === section && isNear(openTotals.at(-1)?.value, section.sum)) openTotals.pop();
      section = { sum: 0n, rows: 0 };
      if (!addsUp && openTotals.length < mostOpenTotals)
        openTotals.push({ value, groups, below: section, text: written(), line: fields.line });
      return true;
    }
    if (key !== run.key) run = { sum: 0n, key };
    section.rows++;
    for (const part of [section, run]) part.sum += value ?? 0n;
    for (const group of new Set(groups)) sums.set(group, (sums.get(group) ?? 0n) + (value ?? 0n));
    return false;
  };
}

/** Within 0.00001, so that three thirds are 100 and a currency's smallest unit still counts. */
function isNear(one: bigint | undefined, other: bigint | undefined): boolean {
  return one !== undefined && other !== undefined && (one > other ? one - other : other - one) < 10n ** 10n;
}

function scaled(value: string | undefined): bigint | undefined {
  if (value === undefined) return undefined;
  const { numerator, denominator } = fractionOf(value);
  return (numerator * 10n ** 15n) / denominator;
}
