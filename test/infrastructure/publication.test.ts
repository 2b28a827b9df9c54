import { expect, test } from 'vitest';
import { newHome, queryAt } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';

test('under a publication of all tables, every migration applies and every table but the books can be changed', async () => {
  const name = `published_${crypto.randomUUID().slice(0, 8)}`;
  await queryAt(process.env.TEST_POSTGRES, `create database ${name}`);
  const url = process.env.TEST_POSTGRES.replace('/postgres?', `/${name}?`);
  await queryAt(url, 'create publication everything for all tables; create table public.keyless (id integer)');
  await expect(queryAt(url, 'delete from public.keyless where false')).rejects.toThrow('replica identity');

  const home = await newHome({}, { env: { DATABASE_URL: url } });
  const { batch } = await home.run({ 'mob/a.csv': mobCsv(manyPlays(5)), 'lookups/stn-geocd.csv': ['ST1,A'] });
  expect((await home.correct({ kind: 'undo', target: batch, lookups: true })).status).toBe('completed');
  const books = `select relname from pg_class join pg_trigger on tgrelid = pg_class.oid where tgname = 'keep_the_books'`;
  const tables = await home.query(`
    select format('%I.%I', schemaname, tablename) as table, quote_ident(attnames[1]) as column from pg_publication_tables
    where tablename <> 'keyless' and tablename not in (${books})`);
  expect(tables.length).toBeGreaterThan(30);
  for (const { table, column } of tables)
    await home.query(`delete from ${table} where false; update ${table} set ${column} = default where false`);
});
