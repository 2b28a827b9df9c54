import type { Erased } from '../../ledger/erasure/erased.js';
import { eraseFromRequests, pathWithout, withoutExamples } from '../../ledger/erasure/names.js';
import { column, inPages, json, type Transaction } from '../../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';
import type { Matchers } from './subjects.js';

interface Texts {
  table: string;
  column: string;
  /** The batch that a row is about. */
  batch: Sql;
}

/** Where Postgres holds sentences, any of which may quote an id or name a file that is called by one. */
const messages: readonly Texts[] = [
  { table: 'batches', column: 'warnings', batch: sql`id` },
  { table: 'batches', column: 'error', batch: sql`id` },
  { table: 'files', column: 'note', batch: sql`batch_id` },
  { table: 'attempts', column: 'error', batch: sql`batch_id` },
  { table: 'alerts', column: 'text', batch: sql`null` },
  { table: 'audience_runs', column: 'error', batch: sql`null` },
];

const pageRows = 10_000;

type Message = { row: string; batch: number | null; value: string | string[] };

function messagesIn(tx: Transaction, { table, column: name, batch }: Texts): AsyncIterable<Message[]> {
  const value = identifier(name);
  const query = sql`select ctid::text as row, ${batch} as batch, ${value} as value from ${identifier(table)} where ${value}::text <> '{}'`;
  return inPages(tx, query, pageRows);
}

/** `files` are those that held the listeners. */
export async function eraseFromMessages(
  tx: Transaction,
  { all, distinctive }: Matchers,
  files: readonly number[],
): Promise<void> {
  const paths = await renameFiles(tx, all, files);
  const batches = new Set(await column<number>(tx, sql`select distinct batch_id from files where id = any (${files})`));
  for (const texts of messages) {
    for await (const page of messagesIn(tx, texts)) {
      for (const { row, batch, value } of page) {
        const without = (text: string): string => {
          if (!batches.has(batch ?? 0)) return distinctive.outOf(text);
          const rest = all.outOf(text);
          return paths.has(rest.slice(0, rest.indexOf(': '))) ? withoutExamples(all, rest) : rest;
        };
        const fresh = typeof value === 'string' ? without(value) : value.map(without);
        if (String(fresh) === String(value)) continue;
        await tx.run(
          sql`update ${identifier(texts.table)} set ${identifier(texts.column)} = ${fresh} where ctid = ${row}::tid`,
        );
      }
    }
  }
  await eraseFromRequests(tx, (batch) => (batches.has(batch) ? all : distinctive));
}

/** Gives their paths as they are now. */
async function renameFiles(tx: Transaction, erased: Erased, ids: readonly number[]): Promise<Set<string>> {
  const files = await tx.rows<{ id: number; path: string; context: string; note: string | null }>(
    sql`select id, path, context, note from files where id = any (${ids})`,
  );
  const fresh = files.map(({ id, path, context, note }) => ({
    id,
    context: erased.outOf(context),
    path: pathWithout(erased, path, { folders: true }),
    note: note && withoutExamples(erased, note),
  }));
  await tx.run(sql`
    update files set path = fresh.path, context = fresh.context, note = fresh.note
    from jsonb_to_recordset(${json(fresh)}) as fresh (id integer, path text, context text, note text) where files.id = fresh.id`);
  return new Set(fresh.map(({ path }) => path));
}

/** The tables whose sentences still hold an id. */
export async function mentionsInMessages(tx: Transaction, erased: Erased): Promise<string[]> {
  const found = new Set<string>();
  for (const texts of messages) {
    for await (const page of messagesIn(tx, texts)) {
      if (page.some(({ value }) => erased.outOf(String(value)) !== String(value))) found.add(texts.table);
    }
  }
  return [...found];
}
