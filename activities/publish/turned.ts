import { unresolvedDetail } from '../../feeds/enrichment.js';
import { factTables, recordKey } from '../../feeds/facts.js';
import { isFactFeed } from '../../feeds/feed.js';
import { feeds } from '../../feeds/index.js';
import type { Change, Scope } from '../../ledger/change.js';
import { liveParts, type NewPart, withIds } from '../../ledger/parts/list.js';
import { replayBatches } from '../../ledger/records/gather.js';
import { keptRows } from '../../ledger/records/kept.js';
import type { Store } from '../../ledger/store.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { intoTemporary } from '../../storage/duckdb/transfer.js';
import { type Sql, sql } from '../../storage/sql.js';

/**
 * Other lookups may accept a play that they had rejected, or the other way round. This compares the restated parts with
 * the new ones, and gives a table in Postgres of those plays. A replayed one that is `gone` is rejected again.
 */
export async function turnedRecords(
  store: Store,
  scope: Scope,
  change: Change,
  written: readonly NewPart[],
): Promise<Sql | undefined> {
  const { tx, duck } = store;
  const dirty = change.facts.find(({ days }) => days.some(({ cause }) => cause === 'restated'));
  if (!dirty) return undefined;
  const restated = withIds(dirty.days.flatMap(({ part, cause }) => (cause === 'restated' ? part : [])));
  const before = keptRows({ store, scope }, dirty, await liveParts(tx, 'plays', restated));
  const parts = written.filter(({ kind }) => kind === 'plays').map((part) => ({ ...part, id: 0 }));
  const after = store.rowsOf(parts, factTables.plays.columns);
  const mayTurn = sql`(unresolved is not null or ${isIn(sql`batch_id`, await replayBatches(tx))})`;
  const keys = await duck.table(
    sql`select ${recordKey} from ${before} where ${mayTurn} union select ${recordKey} from ${after} where unresolved is not null`,
  );
  return intoTemporary(tx, duck, {
    columns: {
      ...{ file_id: 'integer', position: 'bigint', line: 'bigint', batch_id: 'integer', day: 'date' },
      ...{ unresolved: 'text', detail: 'text', raw: 'text', gone: 'boolean' },
    },
    // The text of a record that was accepted is not kept, so its reject shows what it said.
    rows: sql`
      select *, ${unresolvedDetail(...feeds.filter(isFactFeed))} as detail,
        to_json({user_id: user_id, song_id: song_id, station_id: station_id, start_ts: start_ms // 1000}) as raw
      from (
        select old.* replace (new.unresolved as unresolved), new.id is null as gone
        from (from ${before} semi join ${keys} using (${recordKey})) old
        left join (from ${after} semi join ${keys} using (${recordKey})) new using (${recordKey})
        where gone or new.unresolved is distinct from old.unresolved)`,
  });
}
