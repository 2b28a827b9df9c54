import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { openSession } from '../../dist/operations/session.js';
import { sql } from '../../dist/storage/sql.js';
import { temporalBinary } from '../../dist/workers/embedded/temporal-binary.js';
import { newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { mobCsv, play } from '../support/plays.js';
import { cleanEnv, cliPath, embeddedServer, start, startCli } from '../support/processes.js';

const container = ['--user', '--map-root-user', '--pid', '--fork', '--kill-child', '--mount-proc'];
const inContainer = (flags, ...args) => start('unshare', [...flags, process.execPath, cliPath, ...args]);

describe('a home whose embedded Postgres is running', () => {
  const home = newFolder('home');
  let session = undefined as Awaited<ReturnType<typeof openSession>>;
  let server = undefined as ReturnType<typeof embeddedServer>;
  const openHome = `
    const { openSession } = await import(${JSON.stringify(join(cliPath, '../../operations/session.js'))});
    await openSession({ home: ${JSON.stringify(home)}, env: {} });
    console.log('open');`;
  const expectUntouched = async () => {
    expect(embeddedServer(home, 'postgres')).toEqual(server);
    expect(Number.parseInt(readFileSync(join(home, 'postgres/postmaster.pid'), 'utf8'), 10)).toBe(server.pid);
    expect(await session.db.rows(sql`select count(*) from batches`)).toEqual([{ count: 0 }]);
  };
  beforeAll(async () => {
    session = await openSession({ home, env: {} });
    server = embeddedServer(home, 'postgres');
    await session.db.run(sql`checkpoint`);
  });
  afterAll(() => session?.close());

  test('is shared with another PID namespace, and refused to one that is on another network too', async () => {
    const [shared, hostsProc, apart] = await Promise.all(
      [container, container.slice(0, -1), [...container, '--net']].map(
        (flags) => inContainer(flags, 'batches', '--format', 'json', '--home', home).done,
      ),
    );
    expect(shared).toEqual({ code: 0, stdout: '[]\n', stderr: '' });
    expect(hostsProc).toEqual(shared);
    expect(apart).toMatchObject({ code: 1, stderr: expect.stringContaining('is running in another container') });
    await expectUntouched();
  });

  test('can be copied, and the copy neither adopts nor signals that server', async () => {
    for (const noted of [(state) => state, ({ place, ...ofFirstRelease }) => ofFirstRelease]) {
      const copy = join(newFolder(), 'copy');
      execFileSync('cp', ['-a', home, copy]);
      const state = join(copy, 'run/postgres.json');
      writeFileSync(state, JSON.stringify(noted(JSON.parse(readFileSync(state, 'utf8')))));
      const copied = await openSession({ home: copy, env: {} });
      await copied.db.run(sql`create table only_in_the_copy ()`).finally(copied.close);
      expect(embeddedServer(copy, 'postgres')).toBeUndefined();
      expect(await session.db.rows(sql`select from pg_tables where tablename = 'only_in_the_copy'`)).toEqual([]);
      await expectUntouched();
    }
  });

  test('opens again after a command was killed between starting a server and noting it', async () => {
    await session.close();
    const killed = `
      import fs from 'node:fs';
      import { syncBuiltinESMExports } from 'node:module';
      fs.renameSync = () => process.kill(process.pid, 'SIGKILL');
      syncBuiltinESMExports();
      ${openHome}`;
    expect((await start(process.execPath, ['--input-type=module', '--eval', killed]).done).code).toBeNull();
    expect(existsSync(join(home, 'run/postgres.json.new'))).toBe(true);
    expect(await startCli(['batches', '--home', home]).done).toMatchObject({ code: 0, stderr: '' });
  });

  test('opens in a new container once the one that ran its server has been killed', async () => {
    await session.close();
    const first = start('unshare', [...container, process.execPath, '--input-type=module', '--eval', openHome]);
    onTestFinished(() => first.stop('SIGKILL'));
    await first.printed('open');
    expect((await startCli(['batches', '--home', home]).done).code).toBe(0);
    expect(embeddedServer(home, 'postgres')).toBeUndefined();
    await first.stop('SIGKILL');
    expect((await inContainer(container, 'batches', '--home', home).done).code).toBe(0);
  });
});

test('a Temporal CLI on the PATH is taken only if it is new enough', async () => {
  const cliOf = (version) => {
    const folder = writeFiles({
      temporal: `#!/bin/sh\necho "temporal version ${version} (Server 1.25.0, UI 2.30.3)"\n`,
    });
    chmodSync(join(folder, 'temporal'), 0o755);
    return folder;
  };
  const [old, recent] = [cliOf('1.7.2'), cliOf('1.10.0')];
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('SPINMILL_TEMPORAL_BIN', '');
  const usual = await temporalBinary();
  vi.stubEnv('PATH', [old, process.env.PATH].join(delimiter));
  expect(await temporalBinary()).toBe(usual);
  vi.stubEnv('PATH', [old, recent].join(delimiter));
  expect(await temporalBinary()).toBe(join(recent, 'temporal'));
  vi.stubEnv('PATH', [join(usual, '..'), recent].join(delimiter));
  expect(await temporalBinary()).toBe(usual);
  vi.stubEnv('SPINMILL_TEMPORAL_BIN', join(old, 'temporal'));
  await expect(temporalBinary()).rejects.toThrow('names the Temporal CLI 1.7.2, and Spinmill needs 1.8 or newer');
});

test('on musl, what needs glibc says so', async () => {
  // Any small library will pass for musl's loader once it has that name.
  const libc = /\/\S+\/libc\.so\.6/.exec(readFileSync('/proc/self/maps', 'utf8'))[0];
  const LD_PRELOAD = join(newFolder(), 'ld-musl-x86_64.so.1');
  copyFileSync(join(libc, '../libutil.so.1'), LD_PRELOAD);
  const home = await newHome();
  const [embedded, worker] = await Promise.all([
    startCli(['batches', '--home', newFolder()], { LD_PRELOAD }).done,
    home.start(['run', writeFiles({ 'mob/a.csv': mobCsv([play()]) })], { LD_PRELOAD }).done,
  ]);
  expect(embedded).toMatchObject({ code: 1, stderr: expect.stringMatching(/embedded Postgres needs glibc.* Alpine/) });
  expect(worker).toMatchObject({ code: 1, stderr: expect.stringMatching(/Temporal's SDK needs glibc.* Alpine/) });
});

test('logs rotate while they are written, and five old files are kept', async () => {
  const home = await newHome();
  const logs = join(home.path, 'logs');
  const old = Object.fromEntries([1, 2, 3, 4, 5].map((age) => [`postgres.log.${age}`, `${age}`]));
  writeFiles({ ...old, 'postgres.log': Buffer.alloc(11e6), 'temporal.log': 'short' }, logs);
  const log = await (await home.session()).log();
  log.info('x'.repeat(100));
  await home.closeSession();
  writeFileSync(join(logs, 'spinmill.log'), Buffer.alloc(11e6), { flag: 'a' });
  await home.session();
  await home.closeSession();
  log.info('Still open');

  expect(readdirSync(logs).sort()).toEqual([
    ...['postgres.log', ...Object.keys(old)],
    ...['spinmill.log', 'spinmill.log.1', 'temporal.log'],
  ]);
  expect(['postgres.log', 'postgres.log.1'].map((name) => statSync(join(logs, name)).size)).toEqual([0, 11e6]);
  expect(readFileSync(join(logs, 'postgres.log.5'), 'utf8')).toBe('4');
  expect(JSON.parse(readFileSync(join(logs, 'spinmill.log'), 'utf8')).msg).toBe('Still open');
});

test('a command that only reads says when it has just made the home', async () => {
  const home = await newHome();
  expect(existsSync(join(home.path, 'id'))).toBe(false);
  expect((await home.cli('batches')).stderr).toContain(`There was no home at ${home.path}, so a new one was made.`);
  expect((await home.cli('batches')).stderr).toBe('');
});

test('on a terminal, up logs in sentences and raises no false alarm', async () => {
  const home = await newHome();
  const command = `exec '${process.execPath}' '${cliPath}' up --home '${home.path}'`;
  const up = start('script', ['--quiet', '--command', command, '/dev/null'], {
    env: { ...cleanEnv(), ...home.env },
    stdio: 'pipe',
  });
  onTestFinished(() => up.stop('SIGKILL'));
  await up.printed('Spinmill is up');
  up.child.stdin.write('\x03');
  const { stdout } = await up.done;
  expect(stdout).toMatch(/Z {2}Worker started\r\n/);
  expect(stdout).toContain('^C\r\nStopping…');
  expect(stdout).not.toMatch(/\{"|No workflows/);
});
