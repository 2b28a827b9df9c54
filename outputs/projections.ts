import { hash } from 'node:crypto';
import type { Fact } from '../feeds/facts.js';
import { overlap, type Part } from '../ledger/parts/list.js';
import type { Store } from '../ledger/store.js';
import { groupedBy } from '../storage/grouped-by.js';
import { type Sql, sql } from '../storage/sql.js';

/** The rows that one part gives a table of the lake or of `star`. */
export interface Projection {
  part: Part;
  /** For `time`, whose rows are distinct: the older parts that may have given the same ones already. */
  older: Part[];
  /** Differs whenever those do. */
  basis: string;
}

export const monthOf = ({ first_day }: Part): string => first_day.slice(0, 7);

/** A restored database uses an id again for other rows, which a hash rules out. */
export const nameOf = (part: Part, { named_by_hash } = part): string =>
  named_by_hash ? part.sha256.slice(0, 16) : String(part.id);

export function projectionsOf(table: string, parts: readonly Part[]): Projection[] {
  const months = groupedBy(
    parts.filter(({ counted }) => counted > 0),
    monthOf,
  );
  return [...months.values()].flatMap((own) =>
    own.map((part) => {
      const older = table === 'time' ? own.filter((other) => other.id < part.id && overlap(other, part)) : [];
      return {
        part,
        older,
        basis: older.length === 0 ? '' : hash('sha1', older.map((other) => nameOf(other, part)).join()).slice(0, 8),
      };
    }),
  );
}

export function recordsOf(store: Store, { part }: Projection): Sql {
  return store.records(part.kind as Fact, [part]);
}

/** Gives `start_ms, utc_offset_minutes, day`. */
export function newStarts(store: Store, projection: Projection): Sql {
  const { part, older } = projection;
  return sql`(
    from (select distinct start_ms, utc_offset_minutes, day from ${recordsOf(store, projection)})
    anti join (from ${store.records('plays', older)} where start_ms between ${part.first_ms} and ${part.last_ms})
    using (start_ms, utc_offset_minutes))`;
}
