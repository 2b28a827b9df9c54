import { recordKey, withFormerIds } from '../../ledger/rows.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Arriving } from './arriving.js';
import type { FactValidation } from './validation.js';

/** A local time that is settled otherwise than it was moves by no more than this. */
export const longestClockChangeMs = 2 * 3_600_000;

/**
 * A record that is read better than release 0.1.0 read it (`101.0`, `NA`, `it`) has another id than the copy which that
 * release stored. Where there is such a copy, the record takes its id, and is its duplicate from then on.
 */
export async function takeFormerIds(
  { store }: FactValidation,
  arriving: Arriving,
  stored: Sql,
): Promise<{ arriving: Arriving; formerIds: Sql }> {
  const formerIds = await store.duck.table(sql`
    from (select ${recordKey}, former_id as id, former_checksum as checksum from ${arriving.all} sent where sent.former_id <> sent.id)
    semi join ${stored} using (id, checksum)`);
  const taking = sql`position in (select position from ${formerIds})`;
  const enriched = (which: Sql): Sql[] =>
    arriving
      .enriched(sql`(${which} or ${taking})`)
      .map((rows) => sql`from ${withFormerIds(sql`(${rows})`, formerIds)}`);
  return { arriving: { ...arriving, all: withFormerIds(arriving.all, formerIds), enriched }, formerIds };
}
