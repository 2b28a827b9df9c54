import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type Fact, factTables, isCounted, twinTimes } from '../../feeds/facts.js';
import type { Duck } from '../../storage/duckdb/engine.js';
import { parquetFiles, unionAs, valuesTable } from '../../storage/duckdb/statement.js';
import { withScratch } from '../../storage/files/scratch.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Store } from '../store.js';
import type { PartFiles } from './files.js';
import type { DayCount, NewPart, Part, TimeSpan } from './list.js';

export interface PartWriter {
  duck: Duck;
  partFiles: PartFiles;
  /** In the archive. What is in it and not listed is swept up. */
  folder: string;
  scratch: string;
}

export function partsFolder(writer: string): string {
  return `parts/${writer}`;
}

export function allPartsFolders(archives: readonly string[]): string[] {
  return archives.filter((archive) => !archive.startsWith('s3://')).map((archive) => join(archive, 'parts'));
}

/** `name` says who writes, such as `batch-7`. */
export function withPartWriter<Result>(
  { duck, partFiles, archive }: Store,
  name: string,
  work: (writer: PartWriter) => Promise<Result>,
): Promise<Result> {
  return withScratch(archive, name, (scratch) => work({ duck, partFiles, folder: partsFolder(name), scratch }));
}

/** A day with fewer records shares a part with others of its month. */
export const smallPartRows = 100_000;

export const compactParquet = sql`
  format parquet, parquet_version v2, compression zstd, compression_level 1, write_bloom_filter false`;

/** Row groups of the usual size leave the lookups of 2,000,000 listeners too little memory, and their join spills. */
const partFormat = sql`${compactParquet}, row_group_size 30720`;

export interface DaySize {
  day: string;
  records: number;
}

export function daysOfParts(db: Queryable, parts: readonly Part[]): Promise<DaySize[]> {
  return db.rows(sql`
    select day, sum(accepted + duplicates + unresolved)::bigint as records from day_counts
    where part_id = any (${parts.map(({ id }) => id)}) group by day`);
}

/** Writes records as parts. `rows` may lack columns of the fact, and `days` must name every day that they have. */
export async function writeParts(
  writer: PartWriter,
  fact: Fact,
  rows: Sql,
  days: readonly DaySize[],
): Promise<NewPart[]> {
  const { duck, scratch } = writer;
  const spans = spansOf(days);
  const query = sql`from ${unionAs(factTables[fact].columns, [sql`from ${rows}`])}`;
  if (spans.length <= 1) return writePart(writer, query, (path) => describe(duck, fact, path));

  // One pass writes every span's file.
  const folder = join(scratch, crypto.randomUUID());
  const numbered = spans.flatMap((span, number) => span.map(({ day }) => ({ day, span: number })));
  await duck.run(sql`
    copy (${query} left join ${valuesTable({ day: 'date', span: 'integer' }, numbered)} using (day))
    to ${folder} (${partFormat}, partition_by (span))`);
  const files = await readdir(folder, { recursive: true });
  const parts: NewPart[] = [];
  for (const path of files.filter((file) => file.endsWith('.parquet')).map((file) => join(folder, file)))
    parts.push(await putPart(writer, path, await describe(duck, fact, path)));
  return parts.sort((a, b) => a.first_day.localeCompare(b.first_day));
}

type Description = Omit<NewPart, 'key' | 'archive' | 'home' | 'bytes' | 'sha256'>;

/** Gives nothing if the query has no rows. */
export async function writePart(
  writer: PartWriter,
  query: Sql,
  describeFile: (path: string) => Promise<Description>,
): Promise<NewPart[]> {
  const path = join(writer.scratch, crypto.randomUUID());
  if ((await writer.duck.run(sql`copy (${query}) to ${path} (${partFormat})`)) === 0) return rm(path).then(() => []);
  return [await putPart(writer, path, await describeFile(path))];
}

async function putPart({ partFiles, folder }: PartWriter, path: string, description: Description): Promise<NewPart> {
  return { ...description, ...(await partFiles.put(`${folder}/${crypto.randomUUID()}.parquet`, path)) };
}

const sumOf = (days: readonly DaySize[]): number => days.reduce((sum, { records }) => sum + records, 0);

function spansOf(days: readonly DaySize[]): DaySize[][] {
  const spans: DaySize[][] = [];
  let open: DaySize[] | undefined;
  for (const size of days.toSorted((a, b) => a.day.localeCompare(b.day))) {
    if (size.records >= smallPartRows) spans.push([size]);
    else if (open?.[0]?.day.startsWith(size.day.slice(0, 7)) && sumOf(open) < smallPartRows) open.push(size);
    else {
      open = [size];
      spans.push(open);
    }
  }
  return spans;
}

/** What is in the file itself, not what was meant to go into it. */
async function describe(duck: Duck, fact: Fact, path: string): Promise<Description> {
  const { first, last } = twinTimes(fact);
  const groups = await duck.rows<DayCount & TimeSpan & Pick<Part, 'rows' | 'once_rejected'> & { reading: string }>(sql`
    select
      day, batch_id, file_id, count(*) as rows, count(*) filter (${isCounted}) as accepted,
      count(*) filter (duplicate) as duplicates, count(unresolved) as unresolved, count(*) filter (was_rejected) as once_rejected,
      min(${first}) as first_ms, max(${last}) as last_ms, target || if(hive, ' hive', ' standard') as reading
    from ${parquetFiles([path])}
    group by day, batch_id, file_id, target, hive
    order by day, batch_id, file_id`);
  const sum = (name: 'rows' | 'accepted' | 'once_rejected'): number =>
    groups.reduce((all, group) => all + group[name], 0);
  return {
    kind: fact,
    rows: sum('rows'),
    counted: sum('accepted'),
    once_rejected: sum('once_rejected'),
    batches: [...new Set(groups.map(({ batch_id }) => batch_id))],
    readings: [...new Set(groups.map(({ reading }) => reading))],
    first_day: groups[0]?.day as string,
    last_day: groups.at(-1)?.day as string,
    first_ms: groups.reduce((first, { first_ms }) => Math.min(first, first_ms), Number.POSITIVE_INFINITY),
    last_ms: groups.reduce((last, { last_ms }) => Math.max(last, last_ms), Number.NEGATIVE_INFINITY),
    days: groups.map(({ day, batch_id, file_id, accepted, duplicates, unresolved }) => ({
      ...{ day, batch_id, file_id },
      ...{ accepted, duplicates, unresolved },
    })),
  };
}
