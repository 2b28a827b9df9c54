import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { readPostgresUrl } from '../../dist/storage/postgres/connection-url.js';
import { copyFromCsv } from '../../dist/storage/postgres/copy.js';
import { lockUntilCommit, openDatabase } from '../../dist/storage/postgres/database.js';
import { sql } from '../../dist/storage/sql.js';
import { freePort } from '../../dist/workers/embedded/ports.js';
import { makeCertificates } from '../support/certificates.js';
import { startDebianPostgres } from '../support/debian-postgres.js';
import { startFaultProxy } from '../support/fault-proxy.js';
import { writeFiles } from '../support/files.js';
import { queryAt } from '../support/home.js';
import { until } from '../support/processes.js';

let postgres = undefined as Awaited<ReturnType<typeof startDebianPostgres>>;
let port = 0;
beforeAll(async () => {
  postgres = await startDebianPostgres();
  port = Number(new URL(postgres.admin).port);
});
afterAll(() => postgres?.stop());

const encryption = sql`select case when ssl then 'tls' else 'plain' end as way from pg_stat_ssl where pid = pg_backend_pid()`;
const encryptionText = "select case when ssl then 'tls' else 'plain' end from pg_stat_ssl where pid = pg_backend_pid()";

async function expectSameAsLibpq(cases) {
  for (const [url, expected] of cases) {
    const db = openDatabase(url);
    const ours = await db.rows(encryption).then(
      ([{ way }]) => way,
      () => 'refused',
    );
    await db.close();
    let libpq = 'refused';
    try {
      libpq = String(postgres.tool('psql', '-XAt', '-c', encryptionText, url)).trim();
    } catch {}
    expect({ url, ours, libpq }).toEqual({ url, ours: expected, libpq: expected });
  }
}

test('a URL means what it means to libpq', async () => {
  const { ca, otherCa, server } = makeCertificates();
  const at = (query, host = `127.0.0.1:${port}`) => `postgresql://admin@${host}/postgres?${query}`;
  await expectSameAsLibpq([
    [at(''), 'plain'],
    [at('sslmode=prefer'), 'plain'],
    [at('sslmode=require'), 'refused'],
    [at('', `127.0.0.1:${await freePort()},127.0.0.1:${port}`), 'plain'],
    [`postgres://?host=127.0.0.1&port=${port}&user=admin&dbname=post%67res`, 'plain'],
  ]);

  for (const setting of [`ssl_cert_file = '${server.cert}'`, `ssl_key_file = '${server.key}'`, 'ssl = on'])
    await queryAt(postgres.admin, `alter system set ${setting}`);
  await queryAt(postgres.admin, 'select pg_reload_conf()');
  await until(async () => (await queryAt(postgres.admin, 'show ssl'))[0].ssl === 'on', 'TLS');
  await expectSameAsLibpq([
    [at(''), 'tls'],
    [at('sslmode=disable'), 'plain'],
    [at('sslmode=allow'), 'plain'],
    [at('sslmode=require'), 'tls'],
    [at(`sslmode=require&sslrootcert=${otherCa}`), 'refused'],
    [at('sslmode=verify-ca'), 'refused'],
    [at(`sslmode=verify-ca&sslrootcert=${ca}`, `localhost:${port}`), 'tls'],
    [at(`sslmode=verify-full&sslrootcert=${ca}`), 'tls'],
    [at(`sslmode=verify-full&sslrootcert=${ca}`, `localhost:${port}`), 'refused'],
    [at(`sslmode=verify-full&sslrootcert=${otherCa}`), 'refused'],
  ]);
});

test('odd passwords and addresses are read, and a wrong option is named', () => {
  const [route] = readPostgresUrl('postgres://me:p@ss%3Aw%rd+@[::1]:6432/d%20b?sslmode=disable', {}).routes;
  expect(route).toMatchObject({ user: 'me', password: 'p@ss:w%rd+', host: '::1', port: 6432, database: 'd b' });
  expect(readPostgresUrl('postgres://%2Ftmp/db?sslmode=require', {}).routes).toMatchObject([
    { host: '/tmp', ssl: false },
  ]);
  expect(readPostgresUrl('postgres://db.test/db', { PGSSLMODE: 'require' }).routes).toHaveLength(1);
  expect(() => readPostgresUrl('postgres://db.test/db?sslmode=required', {})).toThrow('sslmode must be');
  expect(() => readPostgresUrl('postgres://db.test/db?sslrootcert=/no/file', {})).toThrow('sslrootcert is /no/file');
});

test('a client that is gone behind a proxy loses its locks, and one that is only idle keeps them', async () => {
  const proxy = await startFaultProxy(port);
  const open = (at) =>
    openDatabase(`postgres://admin@127.0.0.1:${at}/postgres?sslmode=disable&keepalives_idle=0.25`, 3);
  const [gone, db] = [open(proxy.port), open(port)];
  onTestFinished(() => db.close().then(proxy.close));
  const locks = sql`select count(*)::integer as held from pg_locks where locktype = 'advisory' and granted`;

  const idle = db.transaction(async (tx) => {
    await lockUntilCommit(tx, 'idle');
    await setTimeout(500);
    await expect(
      gone.transaction(async (left) => {
        await lockUntilCommit(left, 'left');
        proxy.swallow();
        void gone.close();
        throw new Error('killed');
      }),
    ).rejects.toThrow('killed');
    expect(await db.rows(locks)).toEqual([{ held: 2 }]);
    await db.transaction((next) => lockUntilCommit(next, 'left'));
    return tx.rows(locks);
  });
  expect(await idle).toEqual([{ held: 1 }]);
});

test('a connection that dies in silence is given up with its locks, and a slow statement is not', async () => {
  async function throughProxy() {
    const proxy = await startFaultProxy(port);
    const options = 'sslmode=disable&keepalives_idle=0.2&connect_timeout=2';
    const db = openDatabase(`postgres://admin@127.0.0.1:${proxy.port}/postgres?${options}`);
    onTestFinished(() => db.close().then(proxy.close));
    await db.run(sql`select`);
    return { proxy, db };
  }
  const [idle, busy, committing, away, copying, slow] = await Promise.all(Array.from({ length: 6 }, throughProxy));
  const locking = (db, name) =>
    db.transaction(async (tx) => {
      await lockUntilCommit(tx, name);
      return tx.rows(sql`select 'midway' as done`);
    });
  idle.proxy.swallow();
  busy.proxy.swallowFrom(/midway/);
  committing.proxy.swallowFrom(/commit\0/);
  away.proxy.swallow({ newOnes: true });

  copying.proxy.swallowFrom(/a row/);
  const copy = copying.db.transaction(async (tx) => {
    await tx.run(sql`create temp table copied (name text)`);
    await copyFromCsv(tx, sql`copied`, join(writeFiles({ rows: ['a row'] }), 'rows'));
  });
  const copyFailed = expect(copy).rejects.toThrow('went silent');

  const lost = [idle, busy, committing, away];
  const [errors, slept] = await Promise.all([
    Promise.all(lost.map(({ db }, index) => locking(db, `lock ${index}`).catch(({ message }) => message))),
    slow.db.rows(sql`select true as done from pg_sleep(2)`),
  ]);
  expect(errors).toEqual(Array(4).fill('The connection to Postgres went silent, and was given up.'));
  expect(slept).toEqual([{ done: true }]);
  await copyFailed;
  away.proxy.heal();
  for (const [index, { db }] of lost.entries())
    expect(await locking(db, `lock ${index}`)).toEqual([{ done: 'midway' }]);
});
