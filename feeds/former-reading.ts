import type { ReadOptions } from '../formats/contract.js';
import { plainCsvReader } from '../formats/csv/plain-reading.js';
import type { Layout } from '../formats/layout.js';
import type { Rules } from '../settings/settings.js';
import type { Cell } from '../storage/columns.js';
import type { Feed } from './feed.js';
import { Fields } from './fields.js';

type Reading = { layout: Layout; options: ReadOptions; rules: Rules };
type FormerCleaner = (values: readonly string[], mended: boolean, raw: () => string) => readonly Cell[] | undefined;

/**
 * Gives a function that cleans a record as an earlier release did, as only those cells find what that release stored of it.
 * The function gives nothing where they are today's.
 */
export function formerCleaner(feed: Feed, reading: Reading): FormerCleaner | undefined {
  if (!feed.mapping) return literalCleaner(feed, reading);
  if (!feed.formerMapping) return undefined;
  const mapper = feed.formerMapping.mapper(reading.layout);
  // That release loaded written dates of any year.
  const fields = new Fields(feed.formerMapping.shape, mapper.layout, reading.options);
  const clean = feed.cleaner(fields, reading.rules);
  return (values) => {
    fields.moveTo(mapper.map(values) ?? []);
    const cells = clean();
    return fields.problems ? undefined : cells;
  };
}

/** Release 0.1.0 took `101.0`, `NA` and `\"` as they were written. */
function literalCleaner(feed: Feed, { layout, options, rules }: Reading): FormerCleaner {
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
