import { rm } from 'node:fs/promises';
import { tablesOfListeners } from '../../activities/erasure/tables.js';
import { type Fact, facts, factTables } from '../../feeds/facts.js';
import { namesListeners } from '../../feeds/record-owners.js';
import { readBytes } from '../../formats/byte-sources.js';
import type { ByteSource } from '../../formats/contract.js';
import { textDecoder } from '../../formats/text/charsets.js';
import { type ArchivedFile, archivedFiles, plainFileOf } from '../../ledger/archive/archived-files.js';
import { findRecords } from '../../ledger/archive/find-records.js';
import { openObject, within } from '../../ledger/archive/objects.js';
import { searchUnread } from '../../ledger/archive/refused.js';
import { Erased, listOf } from '../../ledger/erasure/erased.js';
import { listenerLookups } from '../../ledger/erasure/lookups.js';
import { liveParts } from '../../ledger/parts/list.js';
import type { Resources } from '../../ledger/resources.js';
import { readStore, type Store } from '../../ledger/store.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import { identifier, sql } from '../../storage/sql.js';
import { lookupHistory } from '../lookup-history.js';

type Row = Record<string, unknown>;

interface ArchivedRecord {
  batch: number;
  file: string;
  line: number;
  /** As it was sent, with the fields that nothing reads. */
  text: string;
}

export interface ListenerData extends Record<Fact, Row[]> {
  user_id: string;
  lookups: Record<string, Row[]>;
  /** Their rows in stored reports, audiences and the like, by the table's name. */
  tables: Record<string, Row[]>;
  rejects: Row[];
  archived: ArchivedRecord[];
  /** Files that mention the id, but whose records can't be told apart. */
  unread_files: { batch: number; file: string }[];
}

const partsAtOnce = 40;
/** They say how a record is kept, or repeat what the others say. */
const bookkeeping = ['id', 'checksum', 'position', 'target', 'hive', 'lookups_as_of', 'was_rejected', 'copy', 'erased'];

/** All that is held on a listener. It reads the whole archive. */
export async function exportListener(resources: Resources, id: string): Promise<ListenerData> {
  const lookups: ListenerData['lookups'] = {};
  for (const lookup of listenerLookups) lookups[lookup.shape.name] = await lookupHistory(resources, lookup, id);
  return readStore(resources, async (store) => {
    const records = {} as Record<Fact, Row[]>;
    for (const fact of facts) records[fact] = await storedRecords(store, fact, id);
    const tables: ListenerData['tables'] = {};
    for (const { name, table } of await tablesOfListeners(store.tx)) {
      if (name.endsWith('_versions') || name === 'star_songplays' || name === 'audience_listens') continue;
      const rows = await store.tx.rows(sql`select * from ${table} where user_id = ${id}`);
      if (rows.length > 0) tables[name] = rows;
    }
    return { user_id: id, ...records, lookups, tables, ...(await inArchive(store, id)) };
  });
}

export function holdsNothing({ user_id: _, lookups, tables, ...lists }: ListenerData): boolean {
  return [lookups, tables, lists].flatMap(Object.values).every((rows) => rows.length === 0);
}

/** Duplicates, and those that wait for a lookup, are among them. */
async function storedRecords(store: Store, fact: Fact, id: string): Promise<Row[]> {
  const { columns, time } = factTables[fact];
  const rows: Row[] = [];
  for (const parts of packInOrder(await liveParts(store.tx, fact), () => 1, partsAtOnce)) {
    const found = await store.duck.rows(sql`
      select make_timestamptz(${identifier(time)} * 1000) as time, * exclude (part) from ${store.rowsOf(parts, columns)} where user_id = ${id}`);
    for (const row of found) rows.push(row);
  }
  const files = await store.tx.rows<{ id: number; path: string }>(
    sql`select id, path from files where id = any (${[...new Set(rows.map(({ file_id }) => file_id))]})`,
  );
  const paths = new Map(files.map((file) => [file.id, file.path]));
  const difference = (a: Row, b: Row, name: string): number => Number(a[name]) - Number(b[name]);
  return rows
    .sort((a, b) => difference(a, b, time) || difference(a, b, 'file_id') || difference(a, b, 'position'))
    .map(({ file_id, ...row }) => ({
      ...Object.fromEntries(
        Object.entries(row).filter(([name, value]) => value !== null && !bookkeeping.includes(name)),
      ),
      file: paths.get(file_id as number),
    }));
}

type InArchive = Pick<ListenerData, 'rejects' | 'archived' | 'unread_files'>;

async function inArchive({ resources, tx, duck, archive }: Store, id: string): Promise<InArchive> {
  const listener = new Erased(await listOf(tx, [{ kind: 'listener', subject: id }]));
  const found: InArchive = { rejects: [], archived: [], unread_files: [] };
  const places = new Set<string>();
  const read = new Set<number>();
  const [copy, unpacked] = [duck.newPath(), duck.newPath()];
  async function search(file: ArchivedFile, source: ByteSource): Promise<void> {
    const origin = { batch: file.batch, file: file.path };
    const plain = await plainFileOf(file, source, copy);
    if (!plain) {
      if ((await searchUnread(source, listener, copy, file.options.limits)) === 'found')
        found.unread_files.push(origin);
      return;
    }
    read.add(file.id);
    for (const { start, end, line, layout } of (await findRecords(plain, listener)).records) {
      const bytes = (await readBytes(plain.source, start, end)).toString('latin1');
      found.archived.push({ ...origin, line, text: textDecoder(layout.charset)(bytes).trimEnd() });
      places.add(`${file.id} ${start}`);
    }
    await rm(copy, { force: true });
  }
  for (const [key, files] of await archivedFiles(resources, tx, sql`true`)) {
    const wanted = files.filter(({ refused, feed }) => refused || namesListeners(feed));
    const object = wanted.length > 0 && (await openObject(archive, key, unpacked));
    for (const [file] of object ? groupedBy(wanted, ({ reading }) => reading).values() : []) {
      if (file && object) await search(file, within(object, file.extent));
    }
  }

  const rejects = await tx.rows<Row & { file_id: number; position: number; raw: string }>(sql`
    select file_id, position, rejects.batch_id as batch, path as file, line, reasons, detail, raw
    from listed_rejects rejects join files on files.id = file_id
    where strpos(raw, ${id}) > 0 or file_id || ' ' || position = any (${[...places]})
    order by file_id, position`);
  for (const { file_id, position, ...reject } of rejects) {
    if (read.has(file_id) ? places.has(`${file_id} ${position}`) : listener.mentionedIn(reject.raw))
      found.rejects.push(reject);
  }
  return found;
}
