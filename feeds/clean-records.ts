import type { ReadOptions, RecordVisitor } from '../formats/contract.js';
import type { Layout } from '../formats/layout.js';
import type { Rules } from '../settings/settings.js';
import type { Cell } from '../storage/binary-rows.js';
import type { Feed } from './feed.js';
import { Fields } from './fields.js';

export interface CleanedRecords {
  /** Says whether to clean the record at a position at all. */
  wants?: ((position: number) => boolean) | undefined;
  /** `cells` is empty for a record that can't be read. `fields` has the problems of one that is rejected. */
  cleaned(cells: readonly Cell[], fields: Fields, line: number, position: number, raw: () => string): void;
  ignored(): void;
}

/** Puts a reader's records through a feed's cleaner. */
export function cleaningVisitor(
  feed: Feed,
  reading: { layout: Layout; options: ReadOptions; rules: Rules },
  output: CleanedRecords,
): RecordVisitor {
  const fields = new Fields(feed.shape, reading.layout, reading.options);
  const clean = feed.cleaner(fields, reading.rules);
  return {
    record(values, line, position, raw) {
      if (output.wants?.(position) === false) return;
      fields.moveTo(values);
      const cells = clean();
      if (cells) output.cleaned(cells, fields, line, position, raw);
      else output.ignored();
    },
    malformed(cause, line, position, raw) {
      if (output.wants?.(position) === false) return;
      fields.moveTo([]);
      fields.reject('malformed_record', cause);
      output.cleaned([], fields, line, position, () => raw);
    },
  };
}
