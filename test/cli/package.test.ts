import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectPublishedFigures } from '../support/course.js';
import { newFolder, writeFiles } from '../support/files.js';
import { fiveReports } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { cleanEnv, embeddedServer, projectRoot, start } from '../support/processes.js';

const usesTheApi = `
  import { openSpinmill, type ReportRow } from 'spinmill';
  const spinmill = await openSpinmill({ home: 'api-home' });
  const { accepted } = await spinmill.run('own');
  const rows: ReportRow[] = await spinmill.report('user-plays', { limit: 1 });
  await spinmill.close();
  console.log(JSON.stringify({ accepted, rows }));`;

test('the tarball, installed without scripts in an empty folder, runs a batch from the CLI and from the API', {
  tags: ['long'],
  timeout: 600_000,
}, async () => {
  const env = cleanEnv();
  const run = async (cwd, file, ...args) => {
    const { code, stdout, stderr } = await start(file, args, { cwd, env }).done;
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  };
  // Packed from a copy without the prepare script, which would rebuild dist/ under the other tests.
  const manifest = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
  const source = newFolder('source');
  cpSync(projectRoot, source, {
    recursive: true,
    filter: (path) => !/\/(node_modules|\.git|spinmill-(data|demo))$/.test(path),
  });
  writeFiles({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) }, source);
  const [{ filename, files }] = JSON.parse(await run(source, 'npm', 'pack', '--json'));
  const paths = files.map(({ path }) => path);
  expect(paths).toEqual(
    expect.arrayContaining([
      'dist/cli/main.js',
      'dist/bundle/package.json',
      'dist/bundle/LICENSES.txt',
      'dist/workflow-bundle.js',
      'migrations/001-batches.sql',
      'dashboard/assets/style.css',
      'LICENSE',
    ]),
  );
  const expected =
    /^(dist\/(?!bench).*\.js|dist\/bundle\/(package\.json|LICENSES\.txt)|dist\/operations\/api\.d\.ts|migrations\/.*|dashboard\/assets\/.*|package\.json|config\.schema\.json|README\.md|LICENSE)$/;
  expect(paths.filter((path) => !expected.test(path))).toEqual([]);

  const folder = writeFiles({
    'package.json': '{ "type": "module" }',
    'own/mob/a.csv': mobCsv(manyPlays(8)),
    'use.ts': usesTheApi,
  });
  await run(
    folder,
    'npm',
    'install',
    '--ignore-scripts',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    join(source, filename),
  );
  // As for a user who did not install it, nothing can be written into the package.
  const cache = newFolder('cache');
  const readOnly = `mount --bind -o ro node_modules node_modules && XDG_CACHE_HOME="$0" exec "$@"`;
  const query = ['node_modules/.bin/spinmill', 'sql', 'select count(*) as plays from plays', '--format', 'csv'];
  const asAnother = ['--user', '--map-root-user', '--mount', 'sh', '-c', readOnly, cache, ...query, '--home', 'other'];
  expect(await run(folder, 'unshare', ...asAnother)).toBe('plays\n0\n');
  expect(readdirSync(join(cache, 'spinmill'))).toEqual([expect.stringMatching(/^postgres-18/)]);
  execFileSync(
    join(projectRoot, 'node_modules/.bin/tsc'),
    ['--strict', '--module', 'nodenext', '--target', 'es2023', 'use.ts'],
    { cwd: folder },
  );
  expect(JSON.parse(await run(folder, process.execPath, 'use.js'))).toEqual({
    accepted: 8,
    rows: [{ user_id: 'U0', plays: 2 }],
  });

  const spinmill = async (...args) =>
    JSON.parse(await run(folder, join(folder, 'node_modules/.bin/spinmill'), ...args, '--format', 'json'));
  const course = join(process.env.SPINMILL_REFERENCE_DATA ?? folder, 'course');
  if (existsSync(course)) {
    expect(await spinmill('run', join(course, 'input'), '--rules', 'hive')).toMatchObject({
      accepted: 18,
      rejected: 22,
    });
    const reports = {};
    for (const name of fiveReports) reports[name] = await spinmill('report', name);
    expectPublishedFigures(reports, course);
  }
  const demo = await spinmill('demo');
  expect(Object.keys(demo).filter((name) => demo[name].length === 0)).toEqual([
    'suspicious-listeners',
    'suspicious-songs',
  ]);
  for (const home of ['api-home', 'spinmill-data', 'spinmill-demo']) {
    expect(['postgres', 'temporal'].filter((name) => embeddedServer(join(folder, home), name))).toEqual([]);
  }
});
