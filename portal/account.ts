import { currentPayees } from '../royalties/accounts.js';
import type { Balance } from '../royalties/balances.js';
import { balanceNames } from '../royalties/balances.js';
import { isOfPool } from '../royalties/lines.js';
import type { Month } from '../royalties/months.js';
import { column, type Queryable } from '../storage/postgres/database.js';
import { columnList, sql } from '../storage/sql.js';

// What the closed books say of one payee.

export interface Account {
  payee_id: string;
  name: string | null;
  /** After the latest close. */
  balances: Balance[];
  /** Those with a statement, newest first. */
  months: Month[];
  /** After each of those. */
  history: Balance[];
}

export async function accountOf(db: Queryable, payee: string): Promise<Account> {
  const months = await closedMonths(db);
  const history = await db.rows<Balance>(sql`
    select ${columnList(balanceNames)} from royalty_balances where month = any (${months}) and payee_id = ${payee} order by month desc, currency`);
  const [name = null] = await column<string | null>(
    db,
    sql`
      select coalesce(
        (select name from ${currentPayees} payees where payee_id = ${payee}),
        (select name from royalty_names where kind = 'payee' and id = ${payee} order by month desc limit 1))`,
  );
  return {
    ...{ payee_id: payee, name, balances: history.filter(({ month }) => month === months[0]) },
    ...{ months: [...new Set(history.map(({ month }) => month))], history },
  };
}

/** Newest first. */
export function closedMonths(db: Queryable): Promise<Month[]> {
  return column(db, sql`select month from royalty_closes order by month desc`);
}

export interface SongEarnings {
  song_id: string;
  title: string | null;
  plays: number;
  amount: string;
  currency: string;
}

/** For each song that has paid them, or for one, and each currency. Most played first. */
export function songsOf(db: Queryable, payee: string, song?: string): Promise<SongEarnings[]> {
  return db.rows(sql`
    select song_id, (select name from royalty_names where kind = 'song' and id = song_id order by month desc limit 1) as title,
      sum(plays)::bigint as plays, sum(amount) as amount, currency
    from royalty_lines where payee_id = ${payee} and ${isOfPool} and ${song === undefined ? sql`song_id is not null` : sql`song_id = ${song}`}
    group by song_id, currency order by sum(sum(plays)) over (partition by song_id) desc, song_id, currency`);
}
