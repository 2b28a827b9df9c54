import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { zoneDisagreement } from '../../dist/ledger/zone-rules.js';
import { openEngine } from '../../dist/storage/duckdb/engine.js';
import { one } from '../../dist/storage/postgres/database.js';
import { sql } from '../../dist/storage/sql.js';
import { newFolder } from '../support/files.js';
import { projectRoot } from '../support/processes.js';

const size = { threads: 1, megabytes: 100 };

test("the machine's locale does not choose the calendar", () => {
  const script = `
    import { openEngine } from './dist/storage/duckdb/engine.js';
    import { sql } from './dist/storage/sql.js';
    const query = sql\`select timezone('Europe/Paris', make_timestamptz(1772280000000000))::date as day\`;
    console.log((await openEngine(${JSON.stringify(size)}, process.argv[1]).use((duck) => duck.rows(query)))[0].day);`;
  const options = { cwd: projectRoot, env: { ...process.env, LC_ALL: 'th_TH.UTF-8' } };
  expect(`${execFileSync(process.execPath, ['--input-type=module', '-e', script, newFolder()], options)}`).toBe(
    '2026-02-28\n',
  );
});

test('a zone is named exactly when Node and DuckDB disagree about it', () =>
  openEngine(size, newFolder()).use(async (duck) => {
    expect(await zoneDisagreement(duck, 'Europe/Paris', '2015-01-01', '2025-12-31')).toBeUndefined();
    // Whether they do depends on the version of Node.
    const timeZone = 'America/Vancouver';
    const { hour } = await one(
      duck,
      sql`select hour(timezone(${timeZone}, timestamptz '2026-12-01 20:00:00Z')) as hour`,
    );
    const ofNode = Number(
      new Date('2026-12-01T20:00Z').toLocaleString('en', { timeZone, hour: 'numeric', hour12: false }),
    );
    const found = await zoneDisagreement(duck, timeZone, '2026-10-01', '2026-12-01');
    expect(found).toEqual(hour === ofNode ? undefined : expect.stringContaining('from 2026-11-01'));
  }));
