import type { LookupFeed } from '../feeds/feed.js';
import { lookups } from '../feeds/targets.js';
import { changesAmong } from '../ledger/lookups/deliveries.js';
import { inOrderOfArrival, versionColumns } from '../ledger/lookups/versions.js';
import { liveParts } from '../ledger/parts/list.js';
import type { Resources } from '../ledger/resources.js';
import { readStore } from '../ledger/store.js';
import { readableColumns } from '../reports/custom/tables.js';
import { UsageError } from '../settings/usage-error.js';
import { isIn } from '../storage/duckdb/statement.js';
import { column } from '../storage/postgres/database.js';
import { columnList, sql } from '../storage/sql.js';

export function lookupNamed(name: string): LookupFeed {
  const lookup = lookups.find(({ shape, target }) => name === shape.name || name === target);
  if (lookup) return lookup;
  throw new UsageError(
    `There is no lookup named "${name}". Choose from: ${lookups.map(({ shape }) => shape.name).join(', ')}.`,
  );
}

/** A key's versions, oldest first, each with the batch and file that brought it. A row that was only sent again is none. */
export function lookupHistory(
  resources: Resources,
  lookup: LookupFeed,
  key: string,
): Promise<Record<string, unknown>[]> {
  return readStore(resources, async (store) => {
    const { tx, duck } = store;
    const withdrawn = isIn(sql`batch_id`, await column(tx, sql`select id from batches where lookups_withdrawn`));
    const parts = await liveParts(tx, lookup.target);
    const sent = await duck.table(
      sql`from ${store.rowsOf(parts, versionColumns(lookup))} where ${lookup.keyText}::text = ${key}`,
    );
    const ids = await column<number>(duck, sql`select distinct file_id from ${sent}`);
    const files = store.fetch(sql`select id, path from files where id = any (${ids})`, {
      file_id: 'integer',
      file: 'text',
    });
    return duck.rows(sql`
      select ${readableColumns(lookup, sql`deleted, state, batch_id as batch, file`)}
      from (
        select *, if(lead(batch_id) over (${inOrderOfArrival(lookup)}) is null, 'current', 'replaced') as state
        from ${changesAmong(lookup, sql`(from ${sent} where not ${withdrawn})`)}
        union all
        select *, 'withdrawn' from ${sent} where ${withdrawn}
      ) left join ${files} using (file_id)
      order by batch_id, file_id, ${columnList(Object.keys(lookup.identity))}`);
  });
}
