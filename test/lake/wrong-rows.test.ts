import { cpSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { generateSamples } from '../../dist/samples/generate.js';
import { filesIn, newFolder } from '../support/files.js';
import { newHome } from '../support/home.js';
import { expectLakeEqualsStar } from '../support/lake.js';
import { mobCsv, noon, play } from '../support/plays.js';

test("beside a newer lake, an older database that uses a part's id again keeps no row of the lost batch", async () => {
  // Both homes have the same first batch, so the second is the first as it was before its loss.
  const [newer, restored] = [await newHome(), await newHome()];
  const first = { 'mob/a.csv': mobCsv([play()]) };
  await Promise.all([newer.run(first), restored.run(first)]);
  await newer.run({ 'mob/lost.csv': mobCsv([play({ user_id: 'lost', start_ts: noon + 1 })]) });
  cpSync(join(newer.path, 'lake'), join(restored.path, 'lake'), { recursive: true });

  await restored.run({ 'mob/b.csv': mobCsv([play({ user_id: 'U2', start_ts: noon + 2 })]) });
  expect(await restored.query('select id from parts')).toEqual(await newer.query('select id from parts'));
  await expectLakeEqualsStar(restored, { tables: ['songplays', 'time', 'users'] });
  expect(await restored.problems()).toEqual([]);
});

test('doctor finds one wrong value in any table of the lake, whatever the order of the rows', async () => {
  const home = await newHome();
  const input = newFolder();
  await generateSamples(input, { records: 100, days: 1, songs: 10 });
  await home.run(input);
  const instance = await DuckDBInstance.create(':memory:');
  const duck = await instance.connect();
  const columns = {
    songplays: 'level',
    time: 'hour',
    plays: 'user_id',
    views: 'country',
    songs: 'title',
    users: 'level',
    artists: 'name',
  };
  const keyOf = (table) => `${table}/${filesIn(join(home.path, 'lake', table))[0]}`;
  async function rewrite(query) {
    for (const [table, name] of Object.entries(columns)) {
      const path = join(home.path, 'lake', keyOf(table));
      await duck.run(
        `copy (${query(`read_parquet('${path}', hive_partitioning = false)`, name)}) to '${path}.new' (format parquet)`,
      );
      renameSync(`${path}.new`, path);
    }
    return (await home.problems()).map(({ detail }) => detail);
  }

  expect(await rewrite((file) => `from ${file} order by all desc`)).toEqual([]);
  expect(
    await rewrite(
      (file, name) => `select * replace (if(row_number() over () = 1, '77', ${name}) as ${name}) from ${file}`,
    ),
  ).toEqual(Object.keys(columns).map((table) => `The table ${table} has the wrong rows in ${keyOf(table)}.`));
  instance.closeSync();
});
