import { parquetMetadataAsync } from 'hyparquet';
import { counted } from '../../formats/output/readable.js';
import { songKeys, wholeTableKey } from '../../outputs/lake-dimensions.js';
import { lakeFiles, lakeTables } from '../../outputs/lake-facts.js';
import { acceptedKey, recentBatches, rejectedKey } from '../../outputs/record-exports.js';
import { batchReportKey, dailyReportKey } from '../../outputs/report-exports.js';
import { starCopies, starTable, starTables } from '../../outputs/star.js';
import { rankings } from '../../reports/index.js';
import { rankingTable } from '../../reports/stored/stored-rankings.js';
import type { BatchSettings } from '../../settings/settings.js';
import type { FileStore, StoredFile } from '../../storage/files/contract.js';
import { openStore, readAll } from '../../storage/files/file-store.js';
import { inParallel } from '../../storage/in-parallel.js';
import { column, one, type Queryable } from '../../storage/postgres/database.js';
import { identifier, sql } from '../../storage/sql.js';
import { type Finding, ok, problem, problemsOr } from './finding.js';

/** The files that each table should have, with their rows where the ledger knows those. */
async function wantedInLake(db: Queryable): Promise<Map<string, Map<string, number | undefined>>> {
  const tables = new Map<string, Map<string, number | undefined>>();
  for (const table of Object.keys(lakeTables)) {
    const files = [...(await lakeFiles(db, table))];
    tables.set(table, new Map(files.map(([key, { part }]) => [key, table === 'time' ? undefined : part.counted])));
  }
  tables.set('songs', new Map((await songKeys(db)).map((key) => [key, undefined])));
  for (const table of ['users', 'artists'] as const) {
    const { rows } = await one<{ rows: number }>(db, sql`select count(*) as rows from ${identifier('star', table)}`);
    tables.set(table, new Map(rows > 0 ? [[wholeTableKey(table), rows]] : []));
  }
  return tables;
}

export async function auditLake(db: Queryable, settings: BatchSettings): Promise<Finding[]> {
  const lake = await openStore(settings.lake, settings.s3);
  const problems: Finding[] = [];
  let checked = 0;
  for (const [table, wanted] of await wantedInLake(db)) {
    const files = (await lake.list(table)).filter(({ key }) => key.endsWith('.parquet'));
    const present = new Set(files.map(({ key }) => key));
    const wrong = await inParallel(files, lake.concurrency, async (file) => {
      const rows = wanted.has(file.key) ? await rowsIn(lake, file).catch(() => -1) : undefined;
      return rows === -1 || rows !== (wanted.get(file.key) ?? rows) ? file.key : [];
    });
    const faults = {
      lacks: [...wanted.keys()].filter((key) => !present.has(key)),
      'has the wrong rows in': wrong.flat(),
      'should not have': [...present].filter((key) => !wanted.has(key)),
    };
    for (const [fault, keys] of Object.entries(faults)) {
      if (keys.length > 0)
        problems.push(problem('lake', `The table ${table} ${fault} ${named(keys)}.`, 'spinmill rebuild lake'));
    }
    checked += wanted.size;
  }
  return problemsOr(ok('lake', `${counted(checked, 'file')} checked against the ledger`), problems);
}

export async function auditExports(db: Queryable, settings: BatchSettings): Promise<Finding[]> {
  const exports = await openStore(settings.exports, settings.s3);
  const reports: string[] = [];
  for (const ranking of rankings) {
    const batches = await column<number>(db, sql`select distinct batchid from ${rankingTable(ranking, 'batch')}`);
    const months = await column<string>(
      db,
      sql`select distinct to_char(day, 'YYYY-MM') from ${rankingTable(ranking, 'day')}`,
    );
    reports.push(
      ...batches.map((id) => batchReportKey(ranking, id)),
      ...months.map((month) => dailyReportKey(ranking, month)),
    );
  }
  // A batch that ran with a shorter retention may rightly have lost its file.
  const accepted = await db.rows<{ batch_id: number; fact: string }>(sql`
    select distinct batch_id, fact from day_counts
    where accepted > 0 and batch_id in (${recentBatches(settings)}) and not exists (
      select from batches where id >= batch_id and (settings #>> '{retention,exportDays}')::float < ${settings.retention.exportDays})`);
  const rejected = await column<number>(
    db,
    sql`select distinct batch_id from rejects where written_by not in (select id from unpublished_batches)`,
  );
  const wanted = {
    reports,
    accepted: accepted.map(({ batch_id, fact }) => acceptedKey(batch_id, fact)),
    rejected: rejected.map(rejectedKey),
  };

  const problems: Finding[] = [];
  for (const [folder, keys] of Object.entries(wanted)) {
    const present = new Set((await exports.list(folder)).map(({ key }) => key));
    const missing = keys.filter((key) => !present.has(key)).sort();
    if (missing.length > 0)
      problems.push(problem('exports', `The exports lack ${named(missing)}.`, 'spinmill rebuild exports'));
  }
  return problemsOr(ok('exports', `${counted(Object.values(wanted).flat().length, 'file')} in place`), problems);
}

export async function auditStar(db: Queryable, settings: BatchSettings): Promise<Finding[]> {
  const problems: Finding[] = [];
  for (const name of Object.keys(starTables)) {
    const wanted = (await starCopies(db, name, settings)).map(({ part, basis }) => `${part.id} ${basis}`);
    const held = await column<string | null>(
      db,
      sql`
        select case when rows = coalesce(found, 0) then part_id || ' ' || basis end
        from (select * from star_copies where name = ${name}) copies
        full join (select part_id, count(*) as found from ${starTable(name)} group by part_id) stored using (part_id)`,
    );
    if (held.sort().join() === wanted.sort().join() && held.length === wanted.length) continue;
    problems.push(
      problem('star', `star.${name} does not hold the plays that star.days asks for.`, 'spinmill rebuild star'),
    );
  }
  return problemsOr(ok('star', 'songplays and time hold what star.days asks for'), problems);
}

function named(keys: readonly string[]): string {
  return keys.length === 1 ? `${keys[0]}` : `${keys[0]} and ${counted(keys.length - 1, 'more file')}`;
}

async function rowsIn(lake: FileStore, { key, size }: StoredFile): Promise<number> {
  const slice = async (start: number, end = size): Promise<ArrayBuffer> =>
    new Uint8Array(await readAll(lake.read(key, start, end))).buffer;
  return Number((await parquetMetadataAsync({ byteLength: size, slice }, { initialFetchSize: 16_384 })).num_rows);
}
