import type { EnrichContext } from '../../feeds/feed.js';
import type { BinaryRecord } from '../../storage/binary-record.js';
import { KeyedRows } from '../../storage/keyed-rows.js';
import { copyToBinary } from '../../storage/postgres/copy.js';
import { column, type Transaction } from '../../storage/postgres/database.js';
import { identifier, joinSql, sql } from '../../storage/sql.js';

const mostRowsFetchedWhole = 400_000;
// No key holds a control character.
const separator = '\x1f';

/** Fetches lookups into maps. Of a large one, only the keys that the records use, so that memory has a bound. */
export function lookupFetcher(
  tx: Transaction,
  record: BinaryRecord,
  eachRecord: (visit: () => void) => Promise<void>,
): EnrichContext['fetch'] {
  const usedKeys = new Map<string, string>();
  async function keysOf(name: string): Promise<string> {
    if (!usedKeys.has(name)) {
      const index = record.indexOf(name);
      const keys = new Set<string | null>();
      await eachRecord(() => keys.add(record.text(index)));
      usedKeys.set(name, [...keys].join(separator));
    }
    return usedKeys.get(name) ?? '';
  }

  return async ({ table, key, values, where }) => {
    const [size = 0] = await column<number>(tx, sql`select reltuples from pg_class where oid = ${table}::regclass`);
    const used =
      size > mostRowsFetchedWhole
        ? sql`${identifier(key)} in (select string_to_table(${await keysOf(key)}, ${separator}))`
        : sql`true`;
    const chunks: Buffer[] = [];
    const query = sql`
      select ${identifier(key)}, 0, ${joinSql(values)} from ${identifier(table)} where ${used} and ${where ?? sql`true`}`;
    const count = await copyToBinary(tx, query, (data) => chunks.push(data));
    return new KeyedRows(Buffer.concat(chunks), count, values.length);
  };
}
