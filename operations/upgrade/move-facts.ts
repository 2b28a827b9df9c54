import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type Fact, factTables } from '../../feeds/facts.js';
import { isFactFeed } from '../../feeds/feed.js';
import { feeds } from '../../feeds/index.js';
import { mob } from '../../feeds/mob-and-web.js';
import { type NewPart, swapParts } from '../../ledger/parts/list.js';
import { type DaySize, type PartWriter, smallPartRows, writeParts } from '../../ledger/parts/write.js';
import type { Cell } from '../../storage/columns.js';
import { parquetFiles } from '../../storage/duckdb/statement.js';
import { ColumnFile } from '../../storage/parquet/column-file.js';
import { inPages, json, one, type Transaction } from '../../storage/postgres/database.js';
import { RecordHash } from '../../storage/record-hash.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';

/** Neighbouring partitions of one month. */
export interface Run {
  fact: Fact;
  first: string;
  last: string;
  partitions: string[];
  recordsLeft: number;
}

type OldRow = Record<string, Cell> & Record<'id_high' | 'id_low' | 'checksum_high' | 'checksum_low', number>;

const rowsInAPage = 20_000;
const pagesInAPart = 100;

export async function nextRun(tx: Transaction): Promise<Run | undefined> {
  const partitions = await tx.rows<{ fact: Fact; first_day: string; last_day: string; records: number }>(sql`
    select
      fact, first_day, last_day,
      (select coalesce(sum(accepted + duplicates), 0)::bigint from day_counts
        where day_counts.fact = partitions.fact and day between first_day and last_day) as records
    from partitions order by fact <> 'plays', fact, first_day limit 31`);
  const [start] = partitions;
  if (!start) return undefined;
  let records = 0;
  const taken = [];
  for (const partition of partitions) {
    records += partition.records;
    const fits = partition.fact === start.fact && partition.first_day.startsWith(start.first_day.slice(0, 7));
    if (partition !== start && (!fits || records > smallPartRows)) break;
    taken.push(partition);
  }
  const { left } = await one<{ left: number }>(
    tx,
    sql`select coalesce(sum(accepted + duplicates), 0)::bigint as left from day_counts where part_id is null`,
  );
  return {
    ...{ fact: start.fact, first: start.first_day, last: taken.at(-1)?.last_day as string, recordsLeft: left },
    partitions: taken.map(({ fact, first_day }) => `${fact}_${first_day.replaceAll('-', '_')}`),
  };
}

/** Writes a run's published rows as parts, checks these against the rows, and drops the partitions. */
export async function moveFacts(
  tx: Transaction,
  writer: PartWriter,
  { fact, first, last, partitions }: Run,
): Promise<void> {
  const { duck, scratch, partFiles } = writer;
  const inRun = sql`day between ${first} and ${last}`;
  const published = sql`
    (select * from ${identifier(`${fact}_stored`)} where ${inRun} and written_by not in (select id from unpublished_batches)) stored`;
  const parts: NewPart[] = [];
  const path = join(scratch, 'rows');
  let open: { file: ColumnFile; pages: number } | undefined;
  async function endPart(): Promise<void> {
    if (!open) return;
    open.file.close();
    open = undefined;
    const rows = sql`(from ${parquetFiles([path])})`;
    const days = await duck.rows<DaySize>(sql`select day, count(*) as records from ${rows} group by day`);
    parts.push(...(await writeParts(writer, fact, rows, days)));
    await rm(path);
  }
  for await (const page of inPages<OldRow>(tx, asStored(published), rowsInAPage)) {
    open ??= { file: new ColumnFile(path, factTables[fact].columns), pages: 0 };
    writeRows(open.file, fact, page);
    if (++open.pages === pagesInAPart) await endPart();
  }
  await endPart();

  const digest = sql`
    select count(*) || ' ' || count(*) filter (where duplicate) || ' ' || bit_xor(id) || ' ' || bit_xor(checksum) as digest`;
  const paths = await partFiles.paths(parts.map((part) => ({ ...part, id: 0 })));
  const [written] = parts.length > 0 ? await duck.rows(sql`${digest} from ${parquetFiles(paths)}`) : [{ digest: null }];
  if (written?.digest !== (await one<{ digest: string | null }>(tx, sql`${digest} from ${published}`)).digest) {
    throw new Error(`The ${fact} of ${first} came out otherwise than they are stored, so they stay where they are.`);
  }
  await tx.run(sql`delete from day_counts where fact = ${fact} and ${inRun}`);
  await swapParts(tx, [], parts);
  for (const name of partitions) await tx.run(sql`drop table ${identifier('spinmill_partitions', name)}`);
  await tx.run(sql`delete from partitions where fact = ${fact} and first_day between ${first} and ${last}`);
}

/** With the columns that a part has besides. */
function asStored(published: Sql): Sql {
  const targets = Object.fromEntries(feeds.filter(isFactFeed).map(({ shape, target }) => [shape.name, target]));
  return sql`
    select
      stored.*, day - date '1970-01-01' as day, feed as source, ${json(targets)} ->> feed as target, written_by as lookups_as_of,
      settings ->> 'rules' = 'hive' and feed in ('mob', 'web') as hive, kind = 'replay' as was_rejected,
      stored.id >> 32 as id_high, stored.id & 4294967295 as id_low, checksum >> 32 as checksum_high, checksum & 4294967295 as checksum_low
    from ${published} join files on files.id = file_id join batches on batches.id = written_by`;
}

function writeRows(file: ColumnFile, fact: Fact, rows: readonly OldRow[]): void {
  const names = Object.keys(factTables[fact].columns);
  const [id, checksum] = [file.column('id'), file.column('checksum')];
  for (const row of rows) {
    if (row.target === mob.target) recoverSent(row);
    id.putWords(file.row, row.id_high, row.id_low);
    checksum.putWords(file.row, row.checksum_high, row.checksum_low);
    for (const [index, column] of file.columns.entries()) {
      if (column !== id && column !== checksum) column.put(file.row, row[names[index] as string] ?? null);
    }
    file.endRow();
  }
}

const listenColumns = Object.keys(mob.columns);
const listenHash = new RecordHash(Object.values(mob.columns));

/**
 * The release did not keep whether a record named its artist and geo, but its id is a hash of what it said. Under the
 * hive rules it may have named others, which are lost, and it is then taken to have named those that it has.
 */
function recoverSent(row: OldRow): void {
  const { artist_id: artist = null, geo_cd: geo = null } = row;
  for (const sent of [
    [artist, geo],
    [null, geo],
    [artist, null],
    [null, null],
    [artist, geo],
  ]) {
    [row.sent_artist_id = null, row.sent_geo_cd = null] = sent;
    const words = listenHash.of(listenColumns.map((name) => row[name] ?? null));
    if (words[0] === row.id_high && (words[1] as number) >>> 0 === row.id_low) return;
  }
}
