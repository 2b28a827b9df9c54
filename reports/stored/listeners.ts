import { holding, liveParts } from '../../ledger/parts/list.js';
import { summarised } from '../../ledger/parts/summaries.js';
import { readingNamed } from '../../ledger/readings.js';
import type { Store } from '../../ledger/store.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { intoTemporary } from '../../storage/duckdb/transfer.js';
import { type Sql, sql } from '../../storage/sql.js';
import { byListener } from '../plays/summaries.js';
import { type Rollup, rowsThatDiffer, startOfAnyZone } from './rollup.js';

const levelColumns = { user_id: 'text', level_order: 'bigint' } as const;
const nameColumns = {
  user_id: 'text',
  start_ms: 'bigint',
  first_name: 'text',
  last_name: 'text',
  gender: 'text',
} as const;

const levels = (listeners: Sql): Sql => sql`
  select user_id, max(last_ms * 2 + subscribed::integer) as level_order from ${listeners} group by user_id`;

/** Both engines run it, and both order text by its bytes here. */
const newestNames = (plays: Sql): Sql => sql`
  select distinct on (user_id) user_id, start_ms, first_name, last_name, gender
  from ${plays} plays
  where coalesce(first_name, last_name, gender) is not null
  order by user_id, start_ms desc, first_name, last_name, gender`;

async function playsWithNames(store: Store, parts: Sql): Promise<Sql | undefined> {
  const named = (await liveParts(store.tx, 'plays', parts)).filter(({ readings }) =>
    readings.some((name) => 'first_name' in readingNamed(name).feed.columns),
  );
  return named.length > 0 ? store.records('plays', named) : undefined;
}

/** What `star.users` shows: each user as of their newest play, in whatever order the plays came. */
export const listeners: Rollup = {
  name: 'users',
  fact: 'plays',

  async refresh(store, { batch, owners, days, restatedFrom, removed }) {
    const { tx, duck } = store;
    let parts = holding(sql`batch_id = any (${owners}) and day = any (${days})`);
    let which = isIn(sql`batch_id`, owners);
    if (removed || batch.request.kind === 'rebuild') {
      // Once plays are taken away, a user's newest may be any older one.
      await tx.run(sql`delete from listeners; delete from listener_names`);
      [parts, which] = [sql`true`, sql`true`];
    } else if (restatedFrom !== null) {
      // A restated play may have gone from paid to free.
      const since = startOfAnyZone(restatedFrom);
      await tx.run(sql`delete from listeners where level_order >= ${since * 2}`);
      [parts, which] = [sql`${parts} or last_ms >= ${since}`, sql`true`];
    }

    const rows = levels(sql`(from ${summarised(store, byListener, parts)} where ${which})`);
    await tx.run(sql`
      merge into listeners known using ${await intoTemporary(tx, duck, { columns: levelColumns, rows })} fresh
      on fresh.user_id = known.user_id
      when not matched then insert values (fresh.user_id, fresh.level_order)
      when matched and fresh.level_order > known.level_order then update set level_order = fresh.level_order`);

    const named = await playsWithNames(store, parts);
    if (!named) return;
    const fresh = await intoTemporary(tx, duck, { columns: nameColumns, rows: newestNames(named) });
    await tx.run(sql`
      insert into listener_names
      ${newestNames(sql`(select * from listener_names where user_id in (select user_id from ${fresh}) union all table ${fresh})`)}
      on conflict (user_id) do update set
        start_ms = excluded.start_ms, first_name = excluded.first_name, last_name = excluded.last_name, gender = excluded.gender`);
  },

  async audit(store) {
    const named = (await playsWithNames(store, sql`true`)) ?? store.records('plays', []);
    const differing = await store.duck.rows(sql`
      select 1 from ${rowsThatDiffer(sql`from ${store.fetch(sql`table listeners`, levelColumns)}`, levels(sql`(${byListener(store.records('plays'), store.resources.settings)})`))}
      union all
      select 1 from ${rowsThatDiffer(sql`from ${store.fetch(sql`table listener_names`, nameColumns)}`, newestNames(named))}
      limit 1`);
    return differing.length > 0 ? ['star.users'] : [];
  },
};
