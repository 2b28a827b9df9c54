import { catalogue } from '../../feeds/catalogue.js';
import { excludedListeners } from '../../feeds/excluded-listeners.js';
import { type Fact, facts, factTables } from '../../feeds/facts.js';
import { songArtists } from '../../feeds/song-artists.js';
import { splits } from '../../feeds/splits.js';
import type { Batch } from '../../ledger/batch.js';
import { liveParts, type NewPart, swapParts } from '../../ledger/parts/list.js';
import { daysOfParts, withPartWriter, writeParts } from '../../ledger/parts/write.js';
import type { Store } from '../../ledger/store.js';
import { rollups } from '../../reports/index.js';
import { one } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';

/** Drops the facts that are older than `retention.factDays`, and says whether there were any. */
export async function dropOldFacts(store: Store, batch: Batch): Promise<boolean> {
  const { tx } = store;
  let dropped = false;
  for (const fact of facts) {
    const { before, byMonth } = await firstDayKept(store, batch, fact);
    const parts = await liveParts(tx, fact, sql`first_day < ${before}::date`);
    if (parts.length === 0) continue;
    dropped = true;

    const added: NewPart[] = [];
    await withPartWriter(store, `batch-${batch.id}`, async (writer) => {
      for (const part of parts.filter(({ last_day }) => last_day >= before)) {
        const days = (await daysOfParts(tx, [part])).filter(({ day }) => day >= before);
        const rows = sql`(from ${store.rowsOf([part], factTables[fact].columns)} where day >= ${before})`;
        added.push(...(await writeParts(writer, fact, rows, days)));
      }
    });
    const old = sql`from day_counts where fact = ${fact} and day < ${before}`;
    const wholeMonth = sql`generate_series(date_trunc('month', day), date_trunc('month', day) + interval '1 month - 1 day', '1 day')::date`;
    await tx.run(sql`
      insert into dropped_days select distinct fact, ${byMonth ? wholeMonth : sql`day`} from (select distinct fact, day ${old}) days on conflict do nothing`);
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

/** Days stay that a held or failed batch may yet add to, and plays that the royalty books still need. */
async function firstDayKept(
  { tx }: Store,
  { settings }: Batch,
  fact: Fact,
): Promise<{ before: string; byMonth: boolean }> {
  const oldestAt = (time: Sql): Sql =>
    sql`(${time} at time zone ${settings.timezone})::date - ${settings.retention.factDays}::integer`;
  const unpaid = sql`coalesce(
    (select (max(month) || '-01')::date + interval '1 month' from royalty_closes),
    (select (min(month) || '-01')::date from revenue_versions where not deleted))::date`;
  const naming = [splits, songArtists, catalogue, excludedListeners].map(({ target }) => target);
  // What no close has posted yet: late plays, and lookups that came while a month was young enough to be kept.
  const unposted = sql`(
    select min(case when target = 'plays' then (month || '-01')::date else ${oldestAt(sql`published_at`)} end)
    from batch_changes join batches on id = batch_id, (select batches as posted from royalty_closes order by month desc limit 1) last
    where target = any (${['plays', ...naming]}) and id <> all (posted))`;
  const { day, has_books } = await one<{ day: string; has_books: boolean }>(
    tx,
    sql`
      select least(
        ${oldestAt(sql`now()`)},
        (select min(first_day) from batches where status in ('held', 'failed')),
        (select min(day) from stale_days where ${fact === 'plays'} and day in (select day from day_counts)),
        ${fact === 'plays' ? sql`${unpaid}, ${unposted}` : sql`null`}) as day, ${unpaid} is not null as has_books`,
  );
  // The books can work out a month only from all its plays.
  const byMonth = fact === 'plays' && has_books;
  return { before: byMonth ? `${day.slice(0, 7)}-01` : day, byMonth };
}
