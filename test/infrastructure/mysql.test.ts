import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { followWorkflow, startWorkflow } from '../../dist/operations/follow-workflow.js';
import { steerSchedule } from '../../dist/operations/schedules.js';
import { connectToMysql } from '../../dist/storage/mysql/connection.js';
import { makeCertificates } from '../support/certificates.js';
import { writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { startMariaDb } from '../support/mariadb.js';
import { manyPlays, mobCsv } from '../support/plays.js';

const { ca, otherCa, server } = makeCertificates();
let source = undefined as Awaited<ReturnType<typeof startMariaDb>>;
beforeAll(async () => {
  source = await startMariaDb([`ssl-cert=${server.cert}`, `ssl-key=${server.key}`, 'default-time-zone=-05:00']);
  await source.query(
    'create table views (dtimestamp timestamp(3) null, guid text, abstract_id text, product_type text)',
  );
});
afterAll(() => source?.stop());

test("ssl-mode means what it means to MySQL's clients", async () => {
  const plain = await startMariaDb(['skip-ssl']);
  onTestFinished(plain.stop);
  const way = (url) =>
    connectToMysql(url).then(
      async (connection) => {
        const [[[, cipher]]] = await connection.promise().query("show status like 'Ssl_cipher'");
        connection.destroy();
        return cipher ? 'tls' : 'plain';
      },
      ({ message }) => message,
    );
  const byName = source.url.replace('127.0.0.1', 'localhost');
  const cases = [
    [plain.url, 'plain'],
    [`${plain.url}?ssl-mode=REQUIRED`, 'does not support secure connection'],
    [source.url, 'tls'],
    [`${source.url}?ssl-mode=DISABLED`, 'plain'],
    [`${source.url}?ssl-mode=REQUIRED`, 'tls'],
    [`${source.url}?sslMode=required`, 'tls'],
    [`${byName}?ssl-mode=VERIFY_CA&ssl-ca=${ca}`, 'tls'],
    [`${source.url}?ssl-mode=VERIFY_CA&ssl-ca=${otherCa}`, 'certificate'],
    [`${source.url}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`, 'tls'],
    [`${byName}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`, 'does not match'],
    [`${source.url}?ssl={"rejectUnauthorized":false}`, 'tls'],
    [`${source.url}?ssl-mode=YES`, 'ssl-mode in MYSQL_URL must be'],
    [`${source.url}?useSSL=true`, 'MYSQL_URL has useSSL'],
  ];
  for (const [url, expected] of cases) expect(await way(url), url).toContain(expected);
});

test('a TIMESTAMP is the same instant whatever the zones, and one that 0.1.0 pulled is not counted again', async () => {
  const home = await newHome({ timezone: 'Europe/Rome' }, { env: { MYSQL_URL: source.url } });
  const session = await home.session();
  const view = (seconds, guid) =>
    source.query("insert into views values (from_unixtime(?), ?, 'L1', 'lyrics')", [seconds, guid]);
  const pull = async () => {
    const input = { feed: 'views', homeQueue: session.queues.homeQueue, attempts: 1 };
    const { file } = await followWorkflow(session, await startWorkflow(session, 'pullTable', 'pull', input));
    return readFileSync(join(home.inbox, file), 'utf8');
  };
  await view(1_773_500_000, 'earlier');
  await home.run({
    'views/old.jsonl':
      '{"dtimestamp":"2026-03-14 09:53:20.000","abstract_id":"L1","product_type":"lyrics","guid":"earlier"}',
  });
  const bookmark = Date.parse('2026-03-14T09:53:20Z');
  await home.query(`
    insert into pulls (feed, source, newest_ms, zoneless_until_ms)
    values ('views', '${new URL(source.url).host}/source/views', ${bookmark}, ${bookmark})`);

  // Half past midnight on the 15th in Rome, and still the 14th in UTC and on the server.
  await view(1_773_531_000.25, 'later');
  expect(await pull()).toContain('"2026-03-14T23:30:00.250Z"');
  expect(await home.run()).toMatchObject({ accepted: 1, duplicates: 1, rejected: 0 });
  expect(await home.report('top-lyrics', { day: '2026-03-15' })).toMatchObject([{ views: 1 }]);
});

test('a locked table costs a tick its pull, and the files still load', async () => {
  const home = await newHome({ mysql: { pull: ['views'], lockWaitSeconds: 1 } }, { env: { MYSQL_URL: source.url } });
  writeFiles({ 'mob/a.csv': mobCsv(manyPlays(5)) }, home.inbox);
  await source.query('lock tables views write');
  onTestFinished(() => source.query('unlock tables'));
  await steerSchedule(await home.session(), 'trigger');
  expect(await home.query('select status from batches')).toEqual([{ status: 'completed' }]);
  expect(await home.query('select error from attempts where error is not null')).toEqual([
    { error: expect.stringContaining('the table views stayed locked for 1s') },
  ]);
});
