import type { ReadOptions, RecordVisitor } from '../formats/contract.js';
import type { Layout } from '../formats/layout.js';
import { withheld } from '../formats/read.js';
import type { Rules } from '../settings/settings.js';
import type { Cell } from '../storage/columns.js';
import type { Feed, Filling } from './feed.js';
import { Fields, type FieldWarning } from './fields.js';
import { formerCleaner } from './former-reading.js';

export interface CleanedRecords {
  /** `cells` is empty for a record that can't be read. `fields` has the problems of one that is rejected. */
  cleaned(cells: readonly Cell[], fields: Fields, line: number, position: number, raw: () => string): void;
  ignored(line: number, position: number): void;
}

const mailAddress = /[^\s"'<>,;|\p{Cc}]{1,64}@[\w.-]+/gu;

/** Puts a reader's records through a feed's cleaner. After the last one, `finish` gives the warnings. */
export function cleaningVisitor(
  feed: Feed,
  reading: { layout: Layout; options: ReadOptions; rules: Rules },
  output: CleanedRecords,
  { withFormerCells = false } = {},
): RecordVisitor & { finish(): readonly FieldWarning[]; filling(): Filling | undefined } {
  const mapper = feed.mapping?.mapper(reading.layout);
  const fields = new Fields(
    feed.mapping?.shape ?? feed.shape,
    mapper?.layout ?? reading.layout,
    reading.options,
    feed.fact,
  );
  const clean = feed.cleaner(fields, reading.rules);
  const cleanAsBefore = withFormerCells && feed.fact && formerCleaner(feed, reading);
  const hasPersonalFields = feed.shape.fields.some(({ personal }) => personal);
  const guarded = (raw: () => string) => () => (fields.mayBeMisplaced ? withheld : raw().replace(mailAddress, ''));
  const { masked } = feed;
  const further = mapper?.further ?? [];
  type Values = readonly string[];
  function visit(own: Values, values: Values, line: number, position: number, raw: () => string): void {
    fields.moveTo(own, line);
    const cells = clean();
    if (cleanAsBefore && cells && !fields.problems) fields.formerCells = cleanAsBefore(values, fields.mended, raw);
    const shown = hasPersonalFields ? guarded(raw) : raw;
    if (masked) for (const problem of fields.problems ?? []) problem.detail = masked(problem.detail);
    if (cells) output.cleaned(cells, fields, line, position, masked ? () => masked(shown()) : shown);
    else output.ignored(line, position);
  }
  return {
    finish: () => fields.finish(),
    filling: () => mapper?.filling(),
    record(values, line, position, raw) {
      const own = mapper ? mapper.map(values) : values;
      if (own) visit(own, values, line, position, raw);
      else output.ignored(line, position);
      for (let at = 0; at < further.length; at++) {
        const more = further[at]?.(values);
        // A record has a byte for each of its columns, so the next one starts later than this.
        if (more) visit(more, values, line, position + at + 1, raw);
      }
    },
    malformed(cause, line, position, raw) {
      fields.moveTo([]);
      fields.reject('malformed_record', cause);
      output.cleaned([], fields, line, position, () => masked?.(raw) ?? raw);
    },
  };
}

/** Of the warnings of a file's pieces, the first of each kind. */
export function firstOfEachKind(warnings: readonly FieldWarning[]): string[] {
  const lastToFirst = warnings.toSorted((a, b) => b.line - a.line || b.kind.localeCompare(a.kind));
  return [...new Map(lastToFirst.map(({ kind, message }) => [kind, message])).values()].sort();
}
