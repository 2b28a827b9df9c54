import type { EnrichContext } from '../../feeds/feed.js';
import { BinaryRecord } from '../../storage/binary-record.js';
import { binaryHeader } from '../../storage/copy.js';
import { copyOut } from '../../storage/copy-out.js';
import { column, inline, type Transaction } from '../../storage/database.js';
import { IdMap } from '../../storage/id-map.js';
import { identifier, sql } from '../../storage/sql.js';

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

  return async ({ table, key, value, where, add }) => {
    const [size = 0] = await column<number>(tx, sql`select reltuples from pg_class where oid = ${table}::regclass`);
    const used =
      size > mostRowsFetchedWhole
        ? sql`${identifier(key)} in (select string_to_table(${await keysOf(key)}, ${separator}))`
        : sql`true`;
    const chunks: Buffer[] = [];
    const query = sql`select ${identifier(key)}, ${value} from ${identifier(table)} where ${used} and ${where ?? sql`true`}`;
    const count = await copyOut(tx.client, inline(sql`copy (${query}) to stdout (format binary)`), (data) =>
      chunks.push(data),
    );

    const map = new IdMap<ReturnType<typeof add>>(count);
    const row = new BinaryRecord({ key: 'text', value: 'text' }, 2);
    row.feed(Buffer.concat(chunks).subarray(binaryHeader.length));
    const addValue = (earlier: ReturnType<typeof add> | undefined): ReturnType<typeof add> =>
      add(row.text(1) as string, earlier);
    while (row.advance()) map.update(row, 0, addValue);
    return map;
  };
}
