import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { generateSamples } from '../../dist/samples/generate.js';
import { openStore, readAll } from '../../dist/storage/files/file-store.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { blockAt, blockedSessions, installGates, openGates } from '../support/gates.js';
import { countsOf, newHome } from '../support/home.js';
import { expectLakeEqualsStar, starTables } from '../support/lake.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { until } from '../support/processes.js';
import { s3Credentials, startS3 } from '../support/s3-server.js';

Object.assign(process.env, s3Credentials);

async function s3With(fill) {
  const root = newFolder('s3');
  await fill(join(root, 'bucket', 'inbox'));
  const { endpoint, stop } = await startS3(root);
  onTestFinished(stop);
  const places = Object.fromEntries(
    ['inbox', 'archive', 'lake', 'exports'].map((name) => [name, `s3://bucket/${name}`]),
  );
  return { bucket: join(root, 'bucket'), config: { ...places, s3: { endpoint } } };
}

test('workers with no shared folder share a batch of over 1,000 objects on S3, and one is killed', {
  tags: ['long'],
}, async () => {
  async function fill(inbox) {
    await generateSamples(inbox, { records: 3000, days: 2 });
    const songs = Array.from({ length: 1100 }, (_, index) => [
      `song_data/x/${index}.json`,
      JSON.stringify({ song_id: `X${index}`, title: 'T', artist_id: `B${index % 3}`, year: 1999 }),
    ]);
    writeFiles({ ...Object.fromEntries(songs), 'mob/packed.gz': gzipSync(mobCsv(manyPlays(50)).join('\n')) }, inbox);
  }
  const local = await newHome();
  await fill(local.inbox);
  const expected = await local.run();

  const { bucket, config } = await s3With(fill);
  const home = await newHome({ ...config, input: { sliceBytes: 40_000 } });
  await home.query(`${installGates}; ${blockAt('clean %')}`);
  const elsewhere = await newHome({}, { env: home.env });
  const other = elsewhere.start(['worker'], s3Credentials);
  await other.printed('The worker is up');
  const run = home.start(['run', '--format', 'json'], s3Credentials);
  const cleaning = async () =>
    (await home.query("select distinct worker from attempts where stage = 'clean' and ended_at is null")).length;
  await until(
    async () => (await cleaning()) === 2 && (await home.query(blockedSessions)).length > 2,
    'both workers to clean',
  );
  await other.stop('SIGKILL');
  await home.query(openGates);

  const result = JSON.parse((await run.done).stdout);
  expect(result.status).toBe('completed');
  expect(countsOf(result)).toEqual(countsOf(expected));
  expect(await starTables(home)).toEqual(await starTables(local));
  expect(filesIn(join(bucket, 'inbox'))).toEqual([]);
  expect(
    [home, elsewhere]
      .flatMap(({ path }) => filesIn(path))
      .filter((name) => !/^(logs|run|cache)\/|^id$|^config.json$/.test(name)),
  ).toEqual([]);
  await expectLakeEqualsStar(home, { lake: join(bucket, 'lake') });
  expect(await home.problems()).toEqual([]);
});

test('a large file goes up in parts and comes back by range', async () => {
  const { bucket, config } = await s3With(() => {});
  const store = await openStore(config.archive, config.s3);
  const bytes = Buffer.alloc(35 * 1024 * 1024, 'abcdefg');
  await store.put('big/file', join(writeFiles({ file: bytes }), 'file'));
  expect(readFileSync(join(bucket, 'archive/big/file')).equals(bytes)).toBe(true);
  expect(await readAll(store.read('big/file', 20_000_003, 20_000_010))).toEqual(bytes.subarray(20_000_003, 20_000_010));
});

test('a missing bucket and a denied request fail clearly, once, and nothing is lost', async () => {
  const { bucket, config } = await s3With((inbox) => writeFiles({ 'mob/a.csv': mobCsv(manyPlays(5)) }, inbox));
  const home = await newHome({ ...config, archive: 's3://missing/archive' });
  expect(await home.run()).toMatchObject({
    status: 'failed',
    error: 'The bucket of s3://missing/archive does not exist.',
  });

  await home.reconfigure(config);
  const secret = 'not0the0secret0key0000000000000000000000';
  const denied = await home.start(['retry', '1'], { ...s3Credentials, AWS_SECRET_ACCESS_KEY: secret }).done;
  expect(denied.code).toBe(1);
  expect(denied.stderr).toContain('Access to s3://bucket/inbox was denied');
  expect(readFileSync(join(home.path, 'logs/spinmill.log'), 'utf8')).not.toContain(secret);
  expect(await home.query('select attempt from attempts where error is not null')).toEqual([
    { attempt: 1 },
    { attempt: 1 },
  ]);
  expect(filesIn(join(bucket, 'inbox'))).toEqual(['mob/a.csv']);
  expect(await home.resume(1, 'retry')).toMatchObject({ status: 'completed', accepted: 5 });
});
