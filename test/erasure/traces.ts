import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { filesIn, newFolder } from '../support/files.js';

/** Every file under some folders, table and workflow history that matches. It shares no code with the erasure's own search. */
export async function tracesOf(pattern, home, folders = [home.path]) {
  const traces = [];
  const scratch = newFolder('traces');
  const instance = await DuckDBInstance.create(':memory:');
  const duck = await instance.connect();
  for (const folder of folders) {
    for (const name of filesIn(folder).filter((own) => own !== 'config.json')) {
      const path = join(folder, name);
      let bytes = readFileSync(path);
      while (bytes[0] === 0x1f && bytes[1] === 0x8b) bytes = gunzipSync(bytes);
      const unpacked = join(scratch, crypto.randomUUID());
      let text = bytes.toString('latin1').replaceAll('\0', '');
      if (text.startsWith('PAR1') && text.endsWith('PAR1')) {
        writeFileSync(unpacked, bytes);
        text = JSON.stringify((await duck.runAndReadAll(`from read_parquet('${unpacked}')`)).getRowsJson());
      }
      // A planted container always holds the listener.
      if (pattern.test(`${name} ${text}`) || ['504b0304', '28b52ffd'].includes(bytes.toString('hex', 0, 4)))
        traces.push(name);
    }
  }
  duck.closeSync();
  instance.closeSync();

  const tables = await home.query(
    "select format('%I.%I', schemaname, tablename) as name from pg_tables where schemaname in ('spinmill', 'reports', 'star')",
  );
  for (const { name } of tables) {
    const rows = await home.query(`select own::text as text from ${name} own`);
    traces.push(...rows.filter(({ text }) => pattern.test(text)).map(({ text }) => `${name} ${text.slice(0, 300)}`));
  }

  const { client } = await (await home.session()).temporal();
  for (const { workflow_id } of await home.query('select distinct workflow_id from attempts')) {
    const history = await client.workflow
      .getHandle(workflow_id)
      .fetchHistory()
      .catch(() => ({}));
    const decoded = (key, value) =>
      key === 'data' && typeof value === 'string' ? Buffer.from(value, 'base64').toString() : value;
    if (pattern.test(JSON.stringify(history, decoded))) traces.push(workflow_id);
  }
  return traces;
}
