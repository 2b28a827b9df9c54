import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { freePort } from '../../dist/workers/embedded/ports.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { mobCsv, noon, play, playFields } from '../support/plays.js';
import { cliPath, projectRoot, start, startCli } from '../support/processes.js';

const oneSentence = /^spinmill: [^\n]+\n$/;

test.each([
  ['frobnicate', "unknown command 'frobnicate'"],
  ['run /no/such/folder', 'is not a folder'],
  ['run --rules spark', 'standard, hive'],
  ['run --timezone Mars/Olympus', 'IANA zone'],
  ['report top-tunes', 'no report named "top-tunes"'],
  ['report top-stations --day 2023-02-29', '--day must be a date'],
  ['report top-stations --day 2024-01-01 --month 2024-01', 'only one of'],
  ['report top-stations --pool 5', 'takes no --pool'],
  ['report royalty-statement --month 2024-13 --pool 5', '--month must be'],
  ['report royalty-statement --month 2024-01 --pool 1.005', '--pool must be'],
  ['report active-users --by city', '--by must be'],
  ['reprocess --from 2024-02-01 --to 2024-01-01', 'must not be after'],
  ['audiences --clusters 0', '--clusters must be'],
  ['pull views', 'MYSQL_URL'],
])('%s is wrong usage, and starts nothing', async (line, message) => {
  const home = join(newFolder(), 'home');
  const { code, stdout, stderr } = await startCli([...line.split(' '), '--home', home]).done;
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(oneSentence);
  expect(stderr).toContain(message);
  expect(existsSync(home)).toBe(false);
});

test.each([
  ['{ "quality": { "maxRejects": 1 } }', 'unknown key "quality.maxRejects"'],
  ['{ "settleSeconds": "5" }', '"settleSeconds"'],
  ['{ "schedule": "often" }', '"schedule"'],
  ['{ "alerts": { "webhookUrl": https://secret } }', 'not valid JSON'],
])('the configuration %s is refused', async (config, message) => {
  const { code, stderr } = await startCli(['status'], { SPINMILL_HOME: writeFiles({ 'config.json': config }) }).done;
  expect(code).toBe(2);
  expect(stderr).toMatch(oneSentence);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('secret');
});

test('a server that cannot be reached gets one sentence and no password', async () => {
  const home = await newHome();
  const closed = `127.0.0.1:${await freePort()}`;
  const input = writeFiles({ 'mob/a.csv': mobCsv([play()]) });
  const outcomes = await Promise.all([
    home.start(['run', input], { DATABASE_URL: `postgres://me:hunter2@${closed}/db` }).done,
    home.start(['run', input], { TEMPORAL_ADDRESS: closed }).done,
  ]);
  for (const { code, stderr } of outcomes) {
    expect(code).toBe(1);
    expect(stderr).toMatch(oneSentence);
    expect(stderr).toContain(`at ${closed}`);
    expect(stderr).not.toContain('hunter2');
  }
  expect(await home.query('select * from batches')).toEqual([]);
});

test('check says how a file is read, its cleaned records and its problems', async () => {
  const lines = [
    playFields.join(),
    ...mobCsv([
      play({ user_id: '007', like: '', song_end_type: '' }),
      play({ dislike: 1, start_ts: noon, timestamp: '' }),
    ]),
  ];
  const bytes = gzipSync(Buffer.from(`\ufeff${lines.join('\r\n').replaceAll(',', ';')}`, 'utf16le'));
  const file = join(writeFiles({ 'a.xml': bytes }), 'a.xml');
  const { code, stdout } = await startCli(['check', file, '--feed', 'mob', '--format', 'json']).done;
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    layouts: [
      {
        format: 'CSV',
        encoding: expect.stringMatching(/UTF-16/i),
        compression: 'gzip',
        separator: 'semicolon',
        header: 'line 1',
        timeFormat: 'Unix seconds',
      },
    ],
    records: [{ user_id: '007', start_ts: noon, like: 0, song_end_type: 3 }],
    problems: [{ line: 3, reasons: ['missing_timestamp', 'liked_and_disliked'] }],
  });
  expect(await startCli(['check', file, '--feed', 'profiles']).done).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^spinmill: Refused .*mob/),
  });
});

test('--help and check load neither Temporal nor Postgres code', async () => {
  const folder = writeFiles({
    'a.csv': mobCsv([play()]),
    'forbid.cjs': `
      const { readFileSync } = require('node:fs');
      const isHeavy = (path) => /node_modules\\/(pg|@temporalio|@duckdb)/.test(path + readFileSync(path, 'latin1'));
      process.on('exit', () => Object.keys(require.cache).some(isHeavy) && (process.exitCode = 9));`,
  });
  const codeOf = async (...args) =>
    (await start(process.execPath, ['--require', join(folder, 'forbid.cjs'), cliPath, ...args, '--home', folder]).done)
      .code;
  expect([
    await codeOf('--help'),
    await codeOf('check', join(folder, 'a.csv'), '--feed', 'mob'),
    await codeOf('status', '--help'),
  ]).toEqual([0, 0, 9]);
});

test('every piece of the bundle loads, also those that only a rare format or server needs', async () => {
  const folder = join(projectRoot, 'dist/bundle');
  // A thread needs its worker.
  const pieces = filesIn(folder).filter((name) => name.endsWith('.js') && name !== 'thread.js');
  expect(pieces).toContain('commands/pull.js');
  const loadAll = 'for (const path of process.argv.slice(1)) require(path)';
  const { done } = start(process.execPath, ['-e', loadAll, ...pieces.map((name) => join(folder, name))]);
  expect(await done).toMatchObject({ code: 0, stderr: '' });
});
