import { counted } from '../formats/output/readable.js';
import type { Store } from '../ledger/store.js';
import { column, type Queryable } from '../storage/postgres/database.js';
import { columnList, sql } from '../storage/sql.js';
import { listCloses } from './closes.js';
import { digestOfLines, isOfPool, lineNames, lineTypes } from './lines.js';
import type { Month } from './months.js';
import { type Pool, poolName } from './pools.js';
import { sealOf } from './seal.js';

export interface Verdict {
  months: number;
  lines: number;
  /** Of the latest close. */
  seal: string | null;
  problems: string[];
}

const tables = [
  'royalty_closes',
  'royalty_workings',
  'royalty_pools',
  'royalty_lines',
  'royalty_balances',
  'royalty_names',
  'royalty_deals',
];

/** Checks that the books are as they were written, and that each pool is paid out exactly. */
export async function verifyBooks(store: Store): Promise<Verdict> {
  const { tx, duck } = store;
  const closes = await listCloses(tx);
  const problems: string[] = [];
  for (const [index, close] of closes.entries()) {
    const { month } = close;
    const lines = store.fetch(
      sql`select ${columnList(lineNames)} from royalty_lines where month = ${month}`,
      lineTypes,
    );
    const digest = await digestOfLines(duck, lines);
    if (digest !== close.digest) {
      const found = Number.parseInt(digest, 10);
      const count = found === close.lines ? '' : `: it wrote ${counted(close.lines, 'line')}, and has ${found}`;
      problems.push(`The lines of ${month} are not as its close wrote them${count}.`);
    }
    if ((await sealOf(tx, close, closes[index - 1]?.seal)) !== close.seal)
      problems.push(
        `The seal of ${month} is broken: its record, pools, balances, names or deals, or the close before it, were changed.`,
      );
  }
  const unclosed = await column<Month>(
    tx,
    sql`select month from royalty_lines union select month from royalty_balances except select month from royalty_closes order by 1`,
  );
  const unguarded = await column<string>(
    tx,
    sql`
      select name from unnest(${tables}::text[]) name
      where not exists (select from pg_trigger where tgrelid = name::regclass and tgname = 'keep_the_books' and tgenabled in ('O', 'A'))`,
  );
  problems.push(
    ...unclosed.map((month) => `${month} has lines or balances, but no close.`),
    ...(await unbalancedPools(tx)),
    ...unguarded.map((table) => `The trigger keep_the_books on ${table} is off, so Postgres would let it be changed.`),
  );
  const lines = closes.reduce((sum, close) => sum + close.lines, 0);
  return { months: closes.length, lines, seal: closes.at(-1)?.seal ?? null, problems };
}

/** Holds each pool's earnings and adjustments against its amount when its month was last worked out. */
async function unbalancedPools(db: Queryable): Promise<string[]> {
  const rows = await db.rows<Pool & { for_month: Month; paid: string }>(sql`
    select for_month, territory, tier, currency, sum(amount) as amount, sum(paid) as paid
    from (
      select for_month, territory, tier, currency, 0 as amount, amount as paid from royalty_lines where ${isOfPool}
      union all
      select for_month, territory, tier, currency, amount, 0 from royalty_pools
      where (month, for_month) in (select max(month), for_month from royalty_workings group by for_month)
    ) sides
    group by 1, 2, 3, 4 having sum(amount) <> sum(paid) order by 1, 2, 3, 4`);
  return rows.map(
    (pool) =>
      `The pool of ${pool.for_month} for ${poolName(pool)} is ${pool.amount} ${pool.currency}, but its lines add up to ${pool.paid}.`,
  );
}
