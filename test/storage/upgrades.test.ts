import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { configSchema } from '../../dist/settings/config-schema.js';
import { newHome } from '../support/home.js';
import { projectRoot } from '../support/processes.js';

test('a database from a newer release is refused', async () => {
  const home = await newHome();
  expect((await home.json('migrate')).map(({ migration }) => migration)).toEqual(
    readdirSync(join(projectRoot, 'migrations')),
  );
  await home.query("insert into migrations values ('999-future.sql')");
  expect(await home.cli('batches')).toEqual({
    code: 1,
    stdout: '',
    stderr: 'spinmill: The database was written by a newer Spinmill (it has 999-future.sql): upgrade this one.\n',
  });
});

test('the JSON Schema describes the settings that are read', async () => {
  const schema = `${JSON.stringify(z.toJSONSchema(configSchema), null, 2)}\n`;
  await expect(schema).toMatchFileSnapshot(join(projectRoot, 'config.schema.json'));
  const manual = readFileSync(join(projectRoot, 'docs/commands.md'), 'utf8');
  const keys = Object.entries(JSON.parse(schema).properties).flatMap(([key, { properties }]) =>
    properties ? Object.keys(properties).map((inner) => `${key}.${inner}`) : key,
  );
  expect(keys.filter((key) => key !== '$schema' && !manual.includes(`\`${key}\``))).toEqual([]);
});
