import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { steerSchedule } from '../../dist/operations/schedules.js';
import { openMysqlTable } from '../../dist/storage/mysql/mysql-source.js';
import { filesIn } from '../support/files.js';
import { blockAt, blockedSessions, installGates, openGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { startMariaDb } from '../support/mariadb.js';
import { noon } from '../support/plays.js';
import { until } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { personal, personalPattern, profileFields, randomProfile, randomView, viewFields } from '../support/views.js';

const random = seeded(4);
let source = undefined as Awaited<ReturnType<typeof startMariaDb>>;

const insert = (table, fields, rows) =>
  source.query(`insert into ${table} values ?`, [
    rows.map((row) => fields.map((name) => ({ ...personal, ...row })[name] ?? null)),
  ]);
const addViews = (count, from, seconds) =>
  insert(
    'views',
    viewFields,
    Array.from({ length: count }, () => randomView(random, from + random.below(seconds))),
  );

beforeAll(async () => {
  source = await startMariaDb();
  const types = {
    dtimestamp: 'bigint',
    creation_date: 'datetime',
    last_updated: 'datetime',
    active: 'tinyint',
    longitude: 'double',
  };
  for (const [table, fields] of Object.entries({ views: viewFields, profiles: profileFields })) {
    await source.query(
      `create table ${table} (${fields.map((name) => `${name} ${types[name] ?? 'varchar(60)'}`)}) charset utf8mb4`,
    );
  }
  await addViews(1500, noon, 5 * 86_400);
  await insert(
    'profiles',
    profileFields,
    Array.from({ length: 15 }, (_, user) => randomProfile(random, `u${user}`, 10 + user)),
  );
});
afterAll(() => source?.stop());

async function figures(home) {
  const reports = { views: await home.sql('select view_id from views order by 1') };
  for (const name of ['active-devices', 'active-users', 'top-lyrics'])
    reports[name] = await home.report(name, { by: 'country,application' });
  return reports;
}

async function figuresOfCleanExport(how) {
  const home = await newHome();
  const files = {};
  for (const table of ['views', 'profiles']) {
    const path = join(source.root, `${table}-${crypto.randomUUID()}`);
    if (how !== 'batch')
      await source.query(`select * from ${table} into outfile ? character set utf8mb4 ${how}`, [path]);
    files[`${table}/export.txt`] = how === 'batch' ? source.batchOutput(`select * from ${table}`) : readFileSync(path);
  }
  expect(await home.run(files)).toMatchObject({ status: 'completed', rejected: 0, duplicates: 0 });
  return figures(home).finally(home.close);
}

test('a killed pull, and a pull after new, late and changed rows, give the figures of one clean export', {
  tags: ['long'],
}, async () => {
  const home = await newHome({ mysql: { pull: true } }, { env: { MYSQL_URL: source.url } });
  await home.query(`${installGates}; ${blockAt('bookmark')}`);
  const killed = home.start(['pull', 'views']);
  await until(async () => (await home.query(blockedSessions)).length > 0, 'the pull');
  await killed.stop('SIGKILL');
  await home.query(openGates);
  expect(await home.json('pull', 'views')).toMatchObject({ feed: 'views', table: 'views' });
  for (const name of filesIn(home.inbox))
    expect(readFileSync(join(home.inbox, name), 'utf8')).not.toMatch(personalPattern);
  const tick = async () => steerSchedule(await home.session(), 'trigger');
  await tick();
  const pulled = await figures(home);
  expect(pulled.views).toHaveLength(1500);
  expect(pulled).toEqual(await figuresOfCleanExport(''));

  await addViews(200, noon + 4.5 * 86_400, 86_400);
  await source.query(
    "update profiles set active = 1 - active, last_updated = '2024-02-01 00:00:00' where user_id < 'u5'",
  );
  await tick();
  const [{ read }] = await home.query(
    "select read from file_counts join files on id = file_id where feed = 'views' order by id desc limit 1",
  );
  expect(read).toBeLessThan(700);
  expect(await figures(home)).toEqual(await figuresOfCleanExport('batch'));
  expect(await figures(home)).toEqual(
    await figuresOfCleanExport(`fields terminated by ',' optionally enclosed by '"'`),
  );

  const selects = readFileSync(join(source.root, 'queries.log'), 'utf8')
    .split('\n')
    .filter((line) => line.includes('select cast('));
  expect(selects.length).toBeGreaterThan(3);
  expect(selects.join()).not.toMatch(/offset|limit|usertoken|longitude|user_email|`name`/i);
});

test('a connection that breaks half way is an error, never a short table', async () => {
  const table = await openMysqlTable(source.url, 'seq_1_to_50000000', { lockWaitSeconds: 20 });
  const read = async () => {
    for await (const [value] of table.select(['seq'], 'true')) {
      if (value !== '1000') continue;
      const [{ Id }] = (await source.query('show processlist')).filter(({ Info }) => Info?.includes('seq_1'));
      await source.query(`kill ${Id}`);
    }
  };
  await expect(read().finally(table.close)).rejects.toThrow(/^MySQL at 127.0.0.1/);
});

test('a missing table is named at once, and the password reaches no message, log or history', async () => {
  const home = await newHome({}, { env: { MYSQL_URL: source.url } });
  const { code, stderr } = await home.cli('pull', 'views', '--table', 'x`; drop table views');
  expect(code).toBe(1);
  expect(stderr).toContain("x`; drop table views' doesn't exist");
  const [{ workflow_id }, ...retries] = await home.query('select workflow_id from attempts');
  expect(retries).toEqual([]);
  const history = await (await (await home.session()).temporal()).client.workflow.getHandle(workflow_id).fetchHistory();
  const payloads = history.events[0].workflowExecutionStartedEventAttributes.input.payloads.map(({ data }) =>
    Buffer.from(data).toString(),
  );
  expect(
    [stderr, JSON.stringify(history), payloads, readFileSync(join(home.path, 'logs/spinmill.log'))].join(),
  ).not.toContain('hunter2');
});
