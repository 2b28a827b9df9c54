import { readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../package-path.js';
import { raw, sql } from '../sql.js';
import { column, type Database, lockUntilCommit, type Queryable } from './database.js';
import { identifyKeylessRows } from './replica-identity.js';

/** Applies the migrations the database lacks, each in its own transaction, and returns their names. Work that SQL can't do runs `before` one. */
export async function migrate(db: Database, before: Record<string, () => Promise<void>> = {}): Promise<string[]> {
  const known = readdirSync(packagePath('migrations'))
    .filter((name) => name.endsWith('.sql'))
    .sort();
  const present = await db.transaction(appliedMigrations);
  const unknown = present.filter((name) => !known.includes(name));
  if (unknown.length > 0) {
    throw new Error(`The database was written by a newer Spinmill (it has ${unknown.join(', ')}): upgrade this one.`);
  }
  const applied: string[] = [];
  for (const name of known.filter((candidate) => !present.includes(candidate))) {
    await before[name]?.();
    await db.transaction(async (tx) => {
      await lockUntilCommit(tx, 'migrate');
      if ((await appliedMigrations(tx)).includes(name)) return;
      // Before, for the tables of a release that did not do this.
      await identifyKeylessRows(tx);
      await tx.run(raw(readFileSync(packagePath('migrations', name), 'utf8')));
      await identifyKeylessRows(tx);
      await tx.run(sql`insert into migrations (name) values (${name})`);
      applied.push(name);
    });
  }
  return applied;
}

export async function appliedMigrations(db: Queryable): Promise<string[]> {
  const tables = await db.rows(sql`select from pg_tables where schemaname = 'spinmill' and tablename = 'migrations'`);
  return tables.length > 0 ? column(db, sql`select name from spinmill.migrations order by name`) : [];
}
