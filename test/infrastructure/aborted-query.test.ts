import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { openEngine } from '../../dist/storage/duckdb/engine.js';
import { sql } from '../../dist/storage/sql.js';
import { newFolder } from '../support/files.js';

test('the engine goes on after statements were aborted as they ran', async () => {
  const engine = openEngine({ threads: 2, megabytes: 200 }, newFolder());
  for (let round = 0; round < 30; round++) {
    const abort = new AbortController();
    const endless = engine.use(async (duck) => {
      void setTimeout(round % 10).then(() => abort.abort(new Error('Stopped')));
      return duck.rows(sql`select max(hash(range)) from range(1_000_000_000_000)`);
    }, abort.signal);
    await expect(endless).rejects.toThrow('Stopped');
  }
  expect(await engine.use((duck) => duck.rows(sql`select 1 as one`))).toEqual([{ one: 1 }]);
});
