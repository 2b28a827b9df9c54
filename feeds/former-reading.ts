import type { ReadOptions } from '../formats/contract.js';
import { plainCsvReader } from '../formats/csv/plain-reading.js';
import type { Layout } from '../formats/layout.js';
import type { Rules } from '../settings/settings.js';
import type { Cell } from '../storage/columns.js';
import type { Feed } from './feed.js';
import { Fields } from './fields.js';

/**
 * Gives a function that cleans a record as release 0.1.0 did, which took `101.0`, `NA` and `\"` as they were written.
 * What that release stored of a record can only be found by these cells. Undefined where they are today's.
 */
export function formerCleaner(
  feed: Feed,
  { layout, options, rules }: { layout: Layout; options: ReadOptions; rules: Rules },
): (values: readonly string[], mended: boolean, raw: () => string) => readonly Cell[] | undefined {
  const fields = new Fields(feed.shape, layout, { ...options, literalIds: true });
  fields.settlesRepeatedHours = false;
  const clean = feed.cleaner(fields, rules);
  const readPlainly = plainCsvReader(layout, feed.shape);
  return (values, mended, raw) => {
    const plain = readPlainly?.(raw());
    if (!plain && !mended) return undefined;
    fields.moveTo(plain ?? values);
    const cells = clean();
    return fields.problems ? undefined : cells;
  };
}
