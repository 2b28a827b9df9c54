import { type Fact, facts, factTables } from '../../feeds/facts.js';
import type { Batch } from '../../ledger/batch.js';
import { liveParts, type NewPart, swapParts } from '../../ledger/parts/list.js';
import { type DaySize, withPartWriter, writeParts } from '../../ledger/parts/write.js';
import type { Store } from '../../ledger/store.js';
import { rollups } from '../../reports/index.js';
import { one } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

/** Drops the facts that are older than `retention.factDays`, and says whether there were any. */
export async function dropOldFacts(store: Store, batch: Batch): Promise<boolean> {
  const { tx } = store;
  let dropped = false;
  for (const fact of facts) {
    const before = await firstDayKept(store, batch, fact);
    const parts = await liveParts(tx, fact, sql`first_day < ${before}::date`);
    if (parts.length === 0) continue;
    dropped = true;

    const added: NewPart[] = [];
    await withPartWriter(store, `batch-${batch.id}`, async (writer) => {
      for (const part of parts.filter(({ last_day }) => last_day >= before)) {
        const days = await tx.rows<DaySize>(sql`
          select day, sum(accepted + duplicates + unresolved)::bigint as records from day_counts
          where part_id = ${part.id} and day >= ${before} group by day`);
        const rows = sql`(from ${store.rowsOf([part], factTables[fact].columns)} where day >= ${before})`;
        added.push(...(await writeParts(writer, fact, rows, days)));
      }
    });
    const old = sql`from day_counts where fact = ${fact} and day < ${before}`;
    await tx.run(sql`insert into dropped_days select distinct fact, day ${old} on conflict do nothing`);
    await tx.run(sql`
      insert into dropped_counts select fact, batch_id, file_id, sum(accepted), sum(duplicates) ${old} group by 1, 2, 3`);
    await tx.run(
      sql`insert into touched (batch_id, target, day, owner_id) select distinct ${batch.id}::integer, fact, day, batch_id ${old}`,
    );
    await swapParts(
      tx,
      parts.map(({ id }) => id),
      added,
    );

    // These describe the records that there are, and belong to no day.
    for (const rollup of rollups.filter((own) => own.fact === fact && own.recordsInARun === undefined)) {
      await rollup.refresh(store, { batch, days: [], owners: [], removed: true, restatedFrom: null });
    }
  }
  return dropped;
}

/** Days stay that a held or failed batch may yet add to, and plays that the royalty books have yet to pay for. */
async function firstDayKept({ tx }: Store, { settings }: Batch, fact: Fact): Promise<string> {
  const unpaid = sql`coalesce(
    (select (max(month) || '-01')::date + interval '1 month' from royalty_closes),
    (select (min(month) || '-01')::date from revenue_versions where not deleted))::date`;
  const { day } = await one<{ day: string }>(
    tx,
    sql`
      select least(
        (now() at time zone ${settings.timezone})::date - ${settings.retention.factDays}::integer,
        (select min(first_day) from batches where status in ('held', 'failed')),
        (select min(day) from stale_days where ${fact === 'plays'} and day in (select day from day_counts)),
        ${fact === 'plays' ? unpaid : sql`null`}) as day`,
  );
  return day;
}
