import type { Field, Shape } from '../formats/contract.js';
import { usualFields } from '../formats/field-names.js';
import { withMaskedValidIbans } from '../formats/iban.js';
import { readFlag } from '../formats/values.js';
import type { Rules } from '../settings/settings.js';
import type { Cell, ColumnTypes } from '../storage/columns.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import type { LookupFeed, Rule } from './feed.js';
import type { Fields } from './fields.js';
import { datedSpans } from './spans.js';
import { type Totals, totalFinder } from './totals.js';

type Reader = (fields: Fields, rules: Rules) => () => Cell[];

/** How a lookup's rows are judged beside the others of their file. */
export interface RowRules {
  /** The text of what one rejected row keeps from applying. Default: its `keyText`. */
  wholeKey?: Sql;
  /** It may look at all the rows of an identity, as the window `together`. The cleaner calls `needsLookup` for them. */
  jointRule?: Rule;
  /** Adds to the list of the keys that a rejected row keeps from applying. It may look at the row's columns. */
  alsoSpoils?(keys: Sql): Sql;
  warnings?: readonly RowWarning[];
}

/** What a batch says of rows that apply, but may not be what was meant. */
export interface RowWarning {
  /** A query for `file_id` and `key`. `rows` apply, each with its file's `unit`. `before` held until this batch. */
  find(rows: Sql, before: Sql): Sql;
  /** Follows the file's path. `keys` is a list for people. */
  text(keys: string): string;
}

interface LookupDefinition
  extends RowRules,
    Pick<
      LookupFeed,
      'folder' | 'target' | 'shape' | 'identity' | 'values' | 'precedence' | 'playsBy' | 'matchedBy' | 'addedColumns'
    >,
    Partial<Pick<LookupFeed, 'combine' | 'spans' | 'keyText' | 'masked'>> {
  /** Its rows may have a `valid_from`, which becomes the column `valid_from_ms`. */
  dated?: boolean;
  readIdentity: Reader;
  /** What `readValues` gives, where `combine` makes other columns of it. */
  sent?: ColumnTypes;
  readValues: Reader;
  /** Its files may have total rows, which are ignored. The shape needs a field with a `measure`. */
  totals?(fields: Fields): Totals;
}

const validFrom: Field = { name: 'valid_from', kind: 'time', unused: true };
const deleted: Field = { name: 'deleted', kind: 'flag', unused: true };

/** Adds what all lookups share: `deleted`, `valid_from`, and by default that a file's last row for an identity wins. */
export function defineLookup(definition: LookupDefinition): LookupFeed & RowRules {
  const { shape, dated, values, sent = values, readIdentity, readValues } = definition;
  const identity: ColumnTypes = { ...definition.identity, ...(dated && { valid_from_ms: 'bigint' }) };
  const lastOfEach = Object.keys(values).map(
    (name) => sql`arg_max_null(${identifier(name)}, place) as ${identifier(name)}`,
  );
  const key = Object.keys(identity)[0] as string;
  const lookup: LookupFeed = {
    keyText: identifier(key),
    combine: joinSql(lastOfEach),
    spans: (versions, rules) => datedSpans(lookup, versions, rules),
    // A file of payees may be dropped under any lookup's name.
    masked: withMaskedValidIbans,
    ...definition,
    shape: withFields(shape, dated ? [validFrom, deleted] : [deleted]),
    key,
    identity,
    columns: { ...identity, deleted: 'boolean', ...sent },
    cleaner(fields, rules) {
      const [own, rest] = [readIdentity(fields, rules), readValues(fields, rules)];
      const from = dated ? fields.time(validFrom.name) : undefined;
      const isDeleted = fields.flag(deleted.name);
      const isTotal = definition.totals && totalFinder(fields, definition.totals(fields));
      const removal = fields.written(deleted.name);
      return () => {
        if (isTotal && !readFlag(removal()) && isTotal()) return undefined;
        const cells = own();
        if (from) cells.push(from());
        // A row that removes something needs no values.
        if (isDeleted()) cells.push(true);
        else cells.push(false, ...rest());
        return cells;
      };
    },
  };
  return lookup;
}

/** Joins ids in the order of their rows. No id holds a control character, so by default one goes between them. */
export function idList(ids: Sql, separator = '\x1f'): Sql {
  // An aggregate with `order by` takes four times as long, and memory outside DuckDB's limit.
  const placed = sql`string_split(string_agg(lpad(place::text, 19, '0') || ${ids}, chr(30)), chr(30))`;
  return sql`array_to_string(list_transform(list_sort(${placed}), lambda entry: entry[20:]), ${separator})`;
}

/** Only a header can bring the further fields, unless the shape gives one a place. */
function withFields(shape: Shape, more: readonly Field[]): Shape {
  const { fields, minFields = usualFields(shape).length } = shape;
  const added = more.filter(({ name }) => !fields.some((field) => field.name === name));
  return { ...shape, fields: [...fields, ...added], columns: usualFields(shape).map(({ name }) => name), minFields };
}
