import { type Fact, facts, factTables } from '../../../feeds/facts.js';
import { lookups } from '../../../feeds/targets.js';
import { addWarnings, type Batch } from '../../../ledger/batch.js';
import type { Scope } from '../../../ledger/change.js';
import { miscountedFiles } from '../../../ledger/counts.js';
import { deliveriesSince } from '../../../ledger/lookups/deliveries.js';
import { holding, liveParts, type Part } from '../../../ledger/parts/list.js';
import { saveStaging } from '../../../ledger/staging.js';
import type { Store } from '../../../ledger/store.js';
import { noRows } from '../../../storage/columns.js';
import { isIn } from '../../../storage/duckdb/statement.js';
import { column } from '../../../storage/postgres/database.js';
import { identifier, joinSql, type Sql, sql } from '../../../storage/sql.js';
import type { Threads } from '../../services.js';
import { reopenFiles, zoneOfFile } from '../reopen.js';
import { declarationToday, redeclaredFiles } from './redeclared.js';
import { newestBatch, plainScope, wantedRejects } from './scope.js';

interface Days {
  from: string;
  to: string;
}

/** Naming the very records keeps them counted once, even if today's settings move them to another day. */
export async function reprocessScope(store: Store, batch: Batch, days: Days, threads: Threads): Promise<Scope> {
  const { tx, duck } = store;
  const inRange = sql`day between ${days.from} and ${days.to}`;
  const lost: Part[] = [];
  const named = [wantedRejects(store, {}, inRange)];
  // The archive no longer has the records of erased listeners.
  const erased = [sql`from ${noRows({ file_id: 'integer', position: 'bigint' })}`];
  for (const fact of facts) {
    // Two zones' dates are at most two days apart.
    const near = await liveParts(tx, fact, holding(sql`day between ${days.from}::date - 2 and ${days.to}::date + 2`));
    const damaged = await damagedAmong(store, near);
    lost.push(...damaged.filter(({ first_day, last_day }) => first_day <= days.to && last_day >= days.from));
    const readable = near.filter((part) => !damaged.includes(part));
    erased.push(sql`select file_id, position from ${store.rowsOf(readable, factTables[fact].columns)} where erased`);
    named.push(sql`
      select file_id, position, was_rejected, false from ${store.rowsOf(readable, factTables[fact].columns)}
      where ${inRange} or ${await fallsInRangeNow(store, batch, fact, days)}`);
  }
  const wanted = await duck.table(sql`
    select file_id, position, bool_or(was_rejected) as was_rejected, bool_or(is_rejected) as is_rejected
    from (${joinSql(named, ' union all ')}) anti join (${joinSql(erased, ' union all ')}) using (file_id, position)
    group by all`);
  const involved = await column<number>(duck, sql`select distinct file_id from ${wanted}`);

  // Records that are lost can't be named, so their files are read whole.
  const broken = await column<number>(
    tx,
    sql`
      select file_id from day_counts where part_id = any (${lost.map(({ id }) => id)})
      union select file_id from (${miscountedFiles(sql`file_id = any (${involved})`)}) files`,
  );
  const removedFiles = [...new Set([...broken, ...(await redeclaredFiles(tx, batch, threads, { involved, days }))])];
  const wholeFiles = [...removedFiles, ...(await lookupFilesToReread(store, batch))];
  await reopenFiles(tx, batch, threads, { which: sql`files.id = any (${[...involved, ...wholeFiles]})` });
  return {
    ...plainScope(await newestBatch(tx, batch)),
    wanted: await saveStaging(store, batch.id, sql`from ${wanted}`),
    replacesWanted: true,
    wholeFiles,
    removedFiles,
  };
}

async function damagedAmong({ partFiles }: Store, parts: readonly Part[]): Promise<Part[]> {
  const readable = await partFiles.readable(parts);
  return parts.filter((part) => !readable.includes(part));
}

/** A condition for the records of other days that the zone in which they would now be read puts on these. */
async function fallsInRangeNow({ tx }: Store, batch: Batch, fact: Fact, { from, to }: Days): Promise<Sql> {
  const zones = await tx.rows<{ zone: string; files: number[] }>(sql`
    select ${zoneOfFile(batch)} as zone, array_agg(files.id) as files
    from files join batches on batches.id = batch_id
    where files.id in (select file_id from day_counts where fact = ${fact} and day between ${from}::date - 2 and ${to}::date + 2)
    group by 1`);
  const instant = sql`make_timestamptz(${identifier(factTables[fact].time)} * 1000)`;
  const conditions = zones.map(
    ({ zone, files }) =>
      sql`(${isIn(sql`file_id`, files)} and timezone(${zone}, ${instant})::date between ${from} and ${to})`,
  );
  return joinSql([sql`false`, ...conditions], ' or ');
}

/** What a batch sent for a lookup is read again if it holds times and the zone is another now, if its declaration was edited, or if its part is lost. */
async function lookupFilesToReread(store: Store, batch: Batch): Promise<number[]> {
  const files: number[] = [];
  for (const lookup of lookups) {
    const deliveries = await deliveriesSince(store.tx, lookup, 0);
    const senders = (parts: readonly Part[]): number[] => parts.flatMap(({ batches }) => batches);
    const [timed, lost] = [
      deliveries.filter(({ first_ms }) => first_ms !== null),
      await damagedAmong(store, deliveries),
    ];
    const sent = await store.tx.rows<{ ids: number[]; expired: string | null }>(sql`
      select array_agg(files.id) as ids, min(path) filter (where archive_expired) as expired
      from files join batches on batches.id = batch_id
      where coalesce(declared_feed, feed) = ${lookup.shape.name} and files.status = 'loaded' and published_at is not null
      group by batch_id
      having batch_id = any (${senders(lost)}) or bool_or(declaration <> ${declarationToday(batch.settings)} and not lookups_withdrawn)
        or (batch_id = any (${senders(timed)}) and bool_or(timezone <> ${zoneOfFile(batch)}))`);
    for (const { ids, expired } of sent) {
      if (expired === null) for (const id of ids) files.push(id);
      else
        await addWarnings(store.tx, batch.id, [
          `${expired} stays as it was read: retention.archiveDays has removed it from the archive.`,
        ]);
    }
  }
  return files;
}
