import { plays, playsWithIds } from '../../feeds/plays.js';
import { always } from '../../feeds/spans.js';
import { holding, liveParts } from '../../ledger/parts/list.js';
import { readingName } from '../../ledger/readings.js';
import type { Store } from '../../ledger/store.js';
import type { ColumnTypes } from '../../storage/columns.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { intoTemporary } from '../../storage/duckdb/transfer.js';
import { columnList, identifier, type Sql, sql } from '../../storage/sql.js';
import { type Rollup, rowsThatDiffer, startOfAnyZone } from './rollup.js';

const targets = [plays.target, playsWithIds.target];
const readings = targets.map((target) => readingName({ target, rules: 'standard' }));

interface NameTable {
  name: string;
  /** The id, the time, and what that play said. */
  columns: ColumnTypes;
  given: Sql;
}

const tables: readonly NameTable[] = [
  {
    name: 'named_songs',
    columns: { song_id: 'text', start_ms: 'bigint', title: 'text', artist_id: 'text' },
    given: sql`song_id, title, artist_id`,
  },
  {
    name: 'named_artists',
    columns: { artist_id: 'text', start_ms: 'bigint', name: 'text' },
    given: sql`artist_id, artist_name as name`,
  },
];

async function declaredPlays(store: Store, parts: Sql): Promise<Sql> {
  const named = await liveParts(store.tx, 'plays', sql`readings && ${readings}::text[] and ${parts}`);
  return sql`(from ${store.records('plays', named)} where ${isIn(sql`target`, targets)})`;
}

/** The earliest spelling of each id, among some plays and the rows that are known already. */
function earliest({ columns, given }: NameTable, played: Sql, known?: Sql): Sql {
  const names = Object.keys(columns);
  const [id, , name] = names.map((column) => identifier(column)) as [Sql, Sql, Sql];
  const spellings = sql`
    select ${given}, min(start_ms) as start_ms from ${played} group by all ${known ? sql`union all by name from ${known}` : sql``}`;
  return sql`
    select distinct on (${id}) ${columnList(names)} from (${spellings})
    where ${id} is not null and ${name} is not null order by ${columnList(names)}`;
}

/** What `star.songs` and `star.artists` show beside the catalogue: the names that plays came with. */
export const names: Rollup = {
  name: 'names',
  fact: 'plays',

  async isNeeded(db) {
    const found = await db.rows(sql`
      select from live_parts where readings && ${readings}::text[]
      union all select from named_songs union all select from named_artists limit 1`);
    return found.length > 0;
  },

  async refresh(store, { batch, owners, days, restatedFrom, removed }) {
    const { tx, duck } = store;
    // Once a play is taken away or given another id, a name's earliest may be any later one.
    const anew = removed || batch.request.kind === 'rebuild';
    const since = anew ? always.from : restatedFrom === null ? always.until : startOfAnyZone(restatedFrom);
    const fresh = holding(sql`batch_id = any (${owners}) and day = any (${days})`);
    const played = await declaredPlays(store, sql`(${fresh} or last_ms >= ${since})`);
    for (const own of tables) {
      const { columns } = own;
      const [table, id] = [identifier(own.name), identifier(Object.keys(columns)[0] as string)];
      const stored = await duck.table(sql`from ${store.fetch(sql`table ${table}`, columns)}`);
      const next = await duck.table(earliest(own, played, sql`${stored} where start_ms < ${since}`));
      const gone = await intoTemporary(tx, duck, { columns, rows: sql`from ${stored} except from ${next}` });
      const added = await intoTemporary(tx, duck, { columns, rows: sql`from ${next} except from ${stored}` });
      await tx.run(sql`delete from ${table} where ${id} in (select ${id} from ${gone})`);
      await tx.run(sql`insert into ${table} table ${added}`);
      // The lake writes these partitions of `songs` again, and with any of them its file of artists.
      await tx.run(sql`
        insert into touched_song_partitions (batch_id, artist_id)
        select distinct ${batch.id}::integer, artist_id from (table ${gone} union all table ${added}) changed`);
    }
  },

  async audit(store) {
    const played = await declaredPlays(store, sql`true`);
    const differing: string[] = [];
    for (const own of tables) {
      const stored = sql`from ${store.fetch(sql`table ${identifier(own.name)}`, own.columns)}`;
      const rows = await store.duck.rows(sql`select 1 from ${rowsThatDiffer(stored, earliest(own, played))} limit 1`);
      if (rows.length > 0) differing.push(own.name.replace('named_', 'star.'));
    }
    return differing;
  },
};
