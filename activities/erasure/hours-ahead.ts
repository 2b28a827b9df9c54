import { facts, factTables } from '../../feeds/facts.js';
import { hourOf, type Subject } from '../../ledger/erasure/erased.js';
import { liveParts } from '../../ledger/parts/list.js';
import type { Store } from '../../ledger/store.js';
import { one } from '../../storage/postgres/database.js';
import { identifier, sql } from '../../storage/sql.js';
import { erasingTable } from './subjects.js';

/**
 * A wrong clock may have dated a stored record after the erasure. Sent again, it would pass for a new start and count a
 * second time. So the hours of such records are erased too.
 */
export async function hoursAhead(store: Store, batch: number): Promise<Subject[]> {
  const hours: Subject[] = [];
  const { now } = await one<{ now: Date }>(store.tx, sql`select now()`);
  for (const fact of facts) {
    const parts = await liveParts(store.tx, fact, sql`last_ms >= ${now.getTime()}`);
    if (parts.length === 0) continue;
    const { columns, time } = factTables[fact];
    for (const kind of fact === 'views' ? (['listener', 'device'] as const) : (['listener'] as const)) {
      const ahead = await store.duck.rows<{ subject: string; ms: number }>(sql`
        select distinct subject, ${identifier(time)} as ms
        from ${store.rowsOf(parts, columns)} join ${await erasingTable(store, batch, kind)}
          on subject = ${identifier(kind === 'device' ? 'guid' : 'user_id')}
        where ms >= ${now.getTime()}`);
      for (const { subject, ms } of ahead) hours.push({ kind, subject: hourOf(subject, ms) });
    }
  }
  return hours;
}
