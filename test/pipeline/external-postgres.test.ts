import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { buildAudiences } from '../../dist/operations/audiences.js';
import { reports } from '../../dist/operations/reports.js';
import { generateSamples } from '../../dist/samples/generate.js';
import { claimThreads } from '../../dist/workers/connection-budget.js';
import { expectPublishedFigures } from '../support/course.js';
import { startDebianPostgres } from '../support/debian-postgres.js';
import { newFolder } from '../support/files.js';
import { newHome, queryAt, reference } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';

let postgres = undefined as Awaited<ReturnType<typeof startDebianPostgres>>;
beforeAll(async () => {
  postgres = await startDebianPostgres();
});
afterAll(() => postgres?.stop());

test("the course batch passes on Debian's Postgres with an ordinary role", async ({ skip }) => {
  const course = reference('course', skip);
  const home = await newHome({}, { env: { DATABASE_URL: (await postgres.newDatabase('course')).direct } });
  expect(await home.run(join(course, 'input'), { rules: 'hive' })).toMatchObject({ accepted: 18, rejected: 22 });
  expectPublishedFigures(await home.five(), course);
});

test('behind PgBouncer, and after a dump and restore, every report equals that of the embedded server', {
  tags: ['long'],
}, async () => {
  const samples = newFolder();
  await generateSamples(samples, { records: 1500, days: 3, firstDay: '2024-05-13' });
  async function load(home) {
    expect((await home.run(samples)).status).toBe('completed');
    await buildAudiences(await home.session(), {
      settings: { clusters: 4, rank: 4, iterations: 2, seed: 1, classic: false },
    });
    return home;
  }
  async function everyReport(home) {
    const rows = {};
    for (const { name } of reports)
      rows[name] = await home.report(name, {
        limit: '0',
        pool: name === 'royalty-statement' ? '100' : undefined,
        artist: name === 'similar-artists' ? 'A10000' : undefined,
      });
    return rows;
  }
  const expected = await everyReport(await load(await newHome()));
  const { direct, pooled } = await postgres.newDatabase('pooled');
  const home = await load(await newHome({}, { env: { DATABASE_URL: pooled } }));
  expect(await everyReport(home)).toEqual(expected);

  const dump = join(newFolder(), 'spinmill.dump');
  postgres.tool('pg_dump', '--format=custom', `--file=${dump}`, direct);
  await home.close();
  const target = (await postgres.newDatabase('restored')).direct;
  postgres.tool('pg_restore', '--no-owner', '--exit-on-error', `--dbname=${target}`, dump);
  const restored = await newHome({}, { env: { DATABASE_URL: target } });
  cpSync(join(home.path, 'archive'), join(restored.path, 'archive'), { recursive: true });
  expect((await restored.correct({ kind: 'rebuild', outputs: ['lake', 'exports'] })).status).toBe('completed');

  expect(await restored.problems()).toEqual([]);
  expect((await restored.correct({ kind: 'reprocess', from: '2024-05-13', to: '2024-05-15' })).status).toBe(
    'completed',
  );
  expect(await everyReport(restored)).toEqual(expected);
  const late = await restored.run({ 'mob/late.csv': mobCsv(manyPlays(5)) });
  expect(late).toMatchObject({ status: 'completed', accepted: 5 });
  expect((await restored.correct({ kind: 'undo', target: late.batch })).status).toBe('completed');
  expect(await everyReport(restored)).toEqual(expected);
});

test('workers share out the connection limit, and one too many is refused', async () => {
  const { direct } = await postgres.newDatabase('limited');
  await queryAt(postgres.admin, 'alter database limited connection limit 25');
  const { db } = await (await newHome({}, { env: { DATABASE_URL: direct } })).session();
  expect(await claimThreads(db, 'first', 4)).toBe(4);
  expect(await claimThreads(db, 'second', 4)).toBe(3);
  await expect(claimThreads(db, 'third', 4)).rejects.toThrow(/allows 25 connections/);
});
