import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { blockAt, blockedSessions, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { booksOf, brief, playsOf } from './books.js';

const tables = ['royalty_lines', 'royalty_balances', 'royalty_pools', 'royalty_workings', 'royalty_closes'];

const gates = `
  ${installGates};
  create function public.at_table() returns trigger language plpgsql as $$ begin perform public.pass(tg_table_name); return null; end $$;
  ${tables.map((table) => `create trigger gate after insert on ${table} execute function public.at_table()`).join(';')}`;

test('a close that is cut off, killed or started twice closes its month once, and Postgres then keeps it', {
  tags: ['long'],
}, async () => {
  const home = await newHome({ star: { days: 0 } });
  await home.run({
    'mob/a.csv': [...playsOf(3, '2024-03-02'), ...playsOf(1, '2024-04-02')],
    'lookups/revenue.csv': ['2024-03,,,90,EUR', '2024-04,,,10,EUR'],
  });
  const blocked = async () => {
    await expect.poll(() => home.query(blockedSessions), { timeout: 200_000 }).toHaveLength(1);
    return (await home.query(blockedSessions))[0].pid;
  };
  const counts = async () =>
    Object.values(
      (await home.query(`select ${tables.map((table) => `(select count(*) from ${table}) as ${table}`)}`))[0],
    );

  // Its connection is lost after its first write, and again after its last.
  let books = await booksOf(home);
  await home.query(`${gates}; ${blockAt('royalty_lines')}`);
  const twice = Promise.all([books.close('2024-03'), books.close('2024-03')]);
  for (const next of [blockAt('royalty_closes'), openGates]) {
    const pid = await blocked();
    await home.query(`select pg_terminate_backend(${pid}, 60000); ${next}`);
    if (next !== openGates) expect(await counts()).toEqual([0, 0, 0, 0, 0]);
  }
  const [first, second] = await twice;
  expect(second.seal).toBe(first.seal);
  expect(await counts()).toEqual([1, 1, 1, 1, 1]);
  expect(await books.close('2024-03')).toMatchObject({ already_closed: true, seal: first.seal });

  await home.closeSession();
  await home.query(blockAt('royalty_closes'));
  const command = home.start(['royalties', 'close', '--month', '2024-04']);
  await blocked();
  await command.stop('SIGKILL');
  await home.query(openGates);
  books = await booksOf(home);
  await books.close('2024-04');
  expect(await counts()).toEqual([2, 2, 2, 2, 2]);
  expect(brief(await books.lines('2024-04'))).toEqual(['2024-04 A1 S1 1 10.00']);
  expect(await books.problems()).toEqual([]);

  const writes = [...tables, 'royalty_names'].flatMap((table) => [
    `update ${table} set month = month`,
    `delete from ${table}`,
    `truncate ${table}`,
    `insert into ${table} table ${table}`,
  ]);
  for (const write of [...writes, 'update reports.royalty_lines set amount = 1'])
    await expect(home.query(write), write).rejects.toThrow('A closed month never changes');

  const unguarded = (write) => home.query(`set local session_replication_role = replica; ${write}`);
  await unguarded("update royalty_lines set payee_id = 'A2' where month = '2024-03'");
  expect(await books.problems()).toEqual(['The lines of 2024-03 are not as its close wrote them.']);
  await unguarded(
    "update royalty_lines set payee_id = 'A1'; update royalty_balances set payee_id = 'A2' where month = '2024-04'",
  );
  expect(await books.problems()).toEqual([expect.stringContaining('The seal of 2024-04 is broken')]);
  await unguarded("update royalty_balances set payee_id = 'A1'");
  await home.query(
    "alter table royalty_lines disable trigger keep_the_books; delete from royalty_lines where month = '2024-04'",
  );
  expect((await home.problems()).map(({ detail }) => detail)).toEqual([
    'The lines of 2024-04 are not as its close wrote them: it wrote 1 line, and has 0.',
    'The pool of 2024-04 for any territory, any tier is 10.00 EUR, but its lines add up to 0.',
    expect.stringContaining('The trigger keep_the_books on royalty_lines is off'),
  ]);
});

test('a close works from a snapshot: a batch publishes meanwhile, and the next close posts it', async () => {
  const home = await newHome({ star: { days: 0 } });
  const books = await booksOf(home);
  await home.run({
    'mob/a.csv': playsOf(1, '2024-03-02'),
    'lookups/revenue.csv': ['2024-03,,,90,EUR', '2024-04,,,0,EUR'],
  });
  // It waits here after it has begun, and before it has read a play.
  const holder = new pg.Client(home.env.DATABASE_URL);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query('begin; lock table spinmill.royalty_workings');
  const closing = books.close('2024-03');
  const waiting = `select from pg_stat_activity where ${holder.processID} = any (pg_blocking_pids(pid))`;
  await expect.poll(() => home.query(waiting), { timeout: 200_000 }).toHaveLength(1);

  const late = {
    'mob/b.csv': playsOf(2, '2024-03-03', { song_id: 'S2', artist_id: 'A2' }),
    'lookups/splits.csv': ['S1,P1,100'],
  };
  expect(await home.run(late)).toMatchObject({ status: 'completed', accepted: 2 });
  await holder.query('commit');
  expect(await closing).toMatchObject({ batches: [1] });
  expect(brief(await books.lines('2024-03'))).toEqual(['2024-03 A1 S1 1 90.00']);
  await books.close('2024-04');
  expect(brief(await books.lines('2024-04')).slice(0, 3)).toEqual([
    '2024-03 A1 S1 -1 -90.00',
    '2024-03 A2 S2 2 60.00',
    '2024-03 P1 S1 1 30.00',
  ]);
});
