import type { Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';

export async function raiseAlert(db: Queryable, key: string, text: string): Promise<void> {
  await db.run(sql`insert into alerts (key, text) values (${key}, ${text}) on conflict do nothing`);
}
