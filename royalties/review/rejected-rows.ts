import type { LookupFeed } from '../../feeds/feed.js';
import { booksLookups } from '../../feeds/index.js';
import type { RowRules } from '../../feeds/lookup.js';
import { revenue } from '../../feeds/revenue.js';
import { splits } from '../../feeds/splits.js';
import { counted } from '../../formats/output/readable.js';
import { deliveriesSince } from '../../ledger/lookups/deliveries.js';
import { versionColumns } from '../../ledger/lookups/versions.js';
import type { Store } from '../../ledger/store.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { listCloses } from '../closes.js';
import type { Draft } from '../draft.js';
import { type Finding, finding, moneyOfUnits, type Units } from '../findings.js';
import { keysOf } from '../split-keys.js';

interface Unmended extends Partial<Units> {
  batch_id: number;
  path: string;
  /** Null for a file that was refused whole. */
  line: number | null;
  rows: number;
  reasons: string;
  key: string | null;
}

/** Rows and files of the books' lookups that were set aside, and that no later file has mended. */
export async function rejectedRows(store: Store, draft: Draft): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const lookup of booksLookups) {
    for (const { batch_id, path, line, rows, reasons, key, units, currency } of await unmended(store, draft, lookup)) {
      const money = units && currency ? moneyOfUnits({ units, currency }) : undefined;
      const what =
        line === null
          ? 'The file was refused'
          : `${counted(rows, 'row')} rejected${key ? ` for ${key}` : ''} (${reasons})`;
      const see = line === null ? `batches ${batch_id}` : `rejects --batch ${batch_id}`;
      const detail = `${what}, and the books go without. Load a corrected file. See: spinmill ${see}`;
      findings.push(finding('rejected-row', line === null ? path : `${path}:${line}`, money, detail));
    }
  }
  return findings;
}

/**
 * A later row for its key mends a reject. One whose key can't be read is mended by a later version of its file: one of
 * the same name, or with some of the same keys. It is also let go once a month has closed without it.
 */
async function unmended(store: Store, draft: Draft, lookup: LookupFeed & RowRules): Promise<Unmended[]> {
  const { tx, duck, fetch } = store;
  const { month } = draft;
  const known = (await listCloses(tx)).at(-1)?.batches ?? [];
  const own = sql`(
    select * from files where coalesce(declared_feed, feed) = ${lookup.shape.name}
      and batch_id in (select id from batches where published_at is not null and not lookups_withdrawn))`;
  const isOfMonth = lookup === splits ? sql`false` : sql`strpos(raw, ${month}) > 0`;
  const setAside = sql`
    select id, own.batch_id, path, line, reasons[1], lookup_key from rejects join ${own} own on own.id = file_id
    where written_by not in (select id from unpublished_batches) and (lookup_key is not null or own.batch_id <> all (${known}) or ${isOfMonth})
    union all
    select id, batch_id, path, null, null, null from ${own} own where status = 'refused' and batch_id <> all (${known})`;
  const [since] = await column<number | null>(tx, sql`select min(batch_id) from (${setAside}) rows`);
  if (!since) return [];

  const rejects = fetch(setAside, {
    file_id: 'integer',
    batch_id: 'integer',
    path: 'text',
    line: 'bigint',
    reason: 'text',
    key: 'text',
  });
  const deliveries = store.rowsOf(await deliveriesSince(tx, lookup, since), versionColumns(lookup));
  // A pool's key starts with its month, and a later month's has no bearing on this close.
  const isDue = lookup === revenue ? sql`coalesce(key[:7] <= ${month}, true)` : sql`true`;
  const earned = sql`
    select key, currency, sum(units) as units from (select distinct song_id, key from ${keysOf(store, draft.recordings)})
    join ${draft.lines} using (song_id) where kind = 'earning' and ${lookup === splits} group by all`;
  return duck.rows(sql`
    with sent as materialized (
      select distinct file_id, path, (${lookup.wholeKey ?? lookup.keyText})::text as key
      from ${deliveries} join ${fetch(sql`select id, path from ${own} own`, { file_id: 'integer', path: 'text' })} using (file_id) where ${isDue}
    ), last_sent as (
      select key, max(file_id) as last_id from sent group by key
    ), replaced as (
      select file_id from sent join last_sent using (key) where last_id > file_id
      union select r.file_id from ${rejects} r join sent on sent.path = r.path and sent.file_id > r.file_id
    ), open as (
      select batch_id, path, file_id, key, min(line) as line, count(*) as rows, string_agg(distinct reason, ', ' order by reason) as reasons
      from ${rejects} left join last_sent using (key)
      where ${isDue} and if(key is null, file_id not in (from replaced), coalesce(last_id <= file_id, true))
      group by all
    )
    from (from open qualify file_id = max(file_id) over (partition by coalesce(key, path))) left join (${earned}) using (key)
    order by file_id, line, currency`);
}

/** Rejects have a check of their own, and the others follow from what the user meant to do. */
const needlessWarning =
  ' rejected[,.]|back to older values|has the more exact|^nothing was loaded|^The file is not UTF-8[^;]*;[^;]*encoding.$';

/** A scheduled batch's warnings have no reader, so those about the books' files are told again, until a file of that name follows. */
export async function fileWarnings({ tx }: Store): Promise<Finding[]> {
  const known = (await listCloses(tx)).at(-1)?.batches ?? [];
  const warnings = await tx.rows<{ path: string; text: string }>(sql`
    with newest as (
      select distinct on (path) path, warnings, note from files join batches on batches.id = batch_id
      where coalesce(declared_feed, feed) = any (${booksLookups.map(({ shape }) => shape.name)}) and files.status = 'loaded'
        and published_at is not null and not lookups_withdrawn and batch_id <> all (${known})
      order by path, files.id desc)
    select * from (
      select path, substr(warning, length(path) + 3) as text from newest, unnest(warnings) warning where starts_with(warning, path || ': ')
      union all select path, note from newest
    ) told where text !~ ${needlessWarning} order by path, text`);
  return warnings.map(({ path, text }) =>
    finding(
      'file-warning',
      path,
      undefined,
      text.replace(/^./, (first) => first.toUpperCase()),
    ),
  );
}
