import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openStore } from '../../dist/storage/files/file-store.js';
import { onSmallDisk } from '../faults/small-disk.js';
import { newFolder, writeFiles } from '../support/files.js';
import { newHome, queryAt } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { cliPath, embeddedServer, projectRoot, start, startCli, until } from '../support/processes.js';
import { s3Credentials } from '../support/s3-server.js';

test('doctor makes no home, and vouches for no empty database', async () => {
  const folder = join(newFolder(), 'typo');
  expect(await startCli(['doctor', '--home', folder]).done).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`There is no home at ${folder}`),
  });
  expect(existsSync(folder)).toBe(false);

  const home = await newHome();
  const name = `empty_${crypto.randomUUID().slice(0, 8)}`;
  await queryAt(process.env.TEST_POSTGRES, `create database ${name}`);
  const DATABASE_URL = process.env.TEST_POSTGRES.replace('/postgres?', `/${name}?`);
  expect(await home.start(['doctor'], { DATABASE_URL }).done).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('The database was empty'),
  });
});

test('a backup that was killed is no home, and can be made again', { tags: ['long'] }, async () => {
  const home = await newHome({}, { env: { DATABASE_URL: '' } });
  writeFiles({ 'reports/count.sql': '-- store: day\nselect count(*) as plays from plays' }, home.path);
  await home.run({ 'mob/a.csv': mobCsv(manyPlays(5)) });
  const target = newFolder('backup');
  const half = join(target, '.unfinished');
  const killed = home.start(['backup', target]);
  await until(() => embeddedServer(half, 'postgres'), "the backup's Postgres");
  await killed.stop('SIGKILL');

  const onTarget = (...args) => startCli([...args, '--home', target], home.env).done;
  for (const command of ['doctor', 'status'])
    expect(await onTarget(command)).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('cut short'),
    });
  expect(readdirSync(target)).toEqual(['.unfinished']);
  expect(embeddedServer(half, 'postgres')).toBeUndefined();

  expect(await home.json('backup', target)).toMatchObject({ warnings: [] });
  expect((await onTarget('doctor')).code).toBe(0);
  expect((await onTarget('report', 'count', '--format', 'csv')).stdout).toBe('plays\n5\n');

  writeFileSync(join(target, 'postgres', 'PG_VERSION'), '17\n');
  expect((await onTarget('status')).stderr).toMatch(/written by Postgres 17.*Nothing was changed/);
});

test('status, failures and doctor run when the lake is unusable', async () => {
  const home = await newHome();
  await home.run({ 'mob/a.csv': mobCsv(manyPlays(5)) });
  const lake = join(home.path, 'lake');
  rmSync(lake, { recursive: true });
  writeFileSync(lake, '');
  const [status, failures, findings] = await Promise.all([
    home.cli('status'),
    home.cli('failures'),
    home.json('doctor'),
  ]);
  expect([status.code, failures.code]).toEqual([0, 0]);
  expect(findings).toContainEqual(
    expect.objectContaining({ check: 'lake', status: 'problem', fix: expect.stringContaining(lake) }),
  );
  expect(await home.cli('run')).toMatchObject({ code: 2, stderr: expect.stringContaining(lake) });
});

test('a full disk is named, with what to do', async () => {
  const disk = newFolder('disk');
  const script = 'mkdir "$0/home"; cat /dev/zero > "$0/filler"; exec "$@" status --home "$0/home"';
  const { code, stderr } = await start(...onSmallDisk(disk, 1, ['sh', '-c', script, disk, process.execPath, cliPath]))
    .done;
  expect(code).toBe(1);
  expect(stderr).toContain(`The disk that holds ${disk}/home is full. Free some space`);
});

test('an object in Glacier is said to be there', async () => {
  const server = createServer((_request, response) =>
    response.writeHead(403).end('<Error><Code>InvalidObjectState</Code><StorageClass>GLACIER</StorageClass></Error>'),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  for (const [name, value] of Object.entries(s3Credentials)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const store = await openStore('s3://bucket/archive', { endpoint: `http://127.0.0.1:${server.address().port}` });
  await expect(store.read('ab/cd', 0, 1)[Symbol.asyncIterator]().next()).rejects.toThrow(
    /^ab\/cd in s3:\/\/bucket\/archive is in Glacier.*Restore it/,
  );
});

test('a library whose private files are imported is pinned to one version', () => {
  const { dependencies } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
  const source = readFileSync(join(projectRoot, 'storage/parquet/column-file.ts'), 'utf8');
  const versions = [...source.matchAll(/from '([\w-]+)\/src\//g)].map(([, name]) => dependencies[name]);
  expect(versions.length).toBeGreaterThan(0);
  expect(versions.filter((version) => !/^\d/.test(version))).toEqual([]);
});

test("the unit's command starts, stops on SIGTERM, and comes back on the same ports", { tags: ['long'] }, async () => {
  const home = join(newFolder(), 'a "b" 100% $HOME');
  const { stdout: unit, stderr } = await startCli(['service', '--home', home], {
    DATABASE_URL: 'postgres://a:secret@db/a',
  }).done;
  expect(unit + stderr).not.toContain('secret@');
  expect(unit).toContain('EnvironmentFile=/etc/spinmill.env');
  expect(stderr).toContain('DATABASE_URL');

  const wordsOf = (key) =>
    [...new RegExp(`^${key}=(.*)`, 'm').exec(unit)[1].matchAll(/"(?:[^"\\]|\\.)*"/g)].map(([word]) =>
      JSON.parse(word).replace(/([%$])\1/g, '$1'),
    );
  const [file, ...args] = wordsOf('ExecStart');
  const env = Object.fromEntries(wordsOf('Environment').map((pair) => pair.split(/=(.*)/)));
  const runOnce = async () => {
    const up = start(file, args, { cwd: '/', env: { ...env, HOME: process.env.HOME } });
    onTestFinished(() => up.stop());
    await up.printed('Spinmill is up');
    const { code, stdout } = await up.stop('SIGTERM');
    expect(code).toBe(0);
    return stdout;
  };
  const addresses = await runOnce();
  expect(addresses).toContain(join(home, 'inbox'));
  expect(await runOnce()).toBe(addresses);
  expect(['postgres', 'temporal'].filter((name) => embeddedServer(home, name))).toEqual([]);
});
