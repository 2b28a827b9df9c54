import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { holdServer } from '../../dist/workers/embedded/server.js';
import { embeddedTemporal } from '../../dist/workers/embedded/temporal.js';
import { connectClient } from '../../dist/workers/temporal-connection.js';
import { newFolder } from '../support/files.js';

async function withTemporal(home, work) {
  const server = await holdServer(home, embeddedTemporal);
  try {
    const client = await connectClient({ address: `127.0.0.1:${server.ports[0]}`, namespace: 'default' });
    return await work(client).finally(() => client.connection.close());
  } finally {
    await server.release();
  }
}

test('a Temporal store whose making was cut off is made again, and a finished one is kept', async () => {
  const home = newFolder('first-start');
  // What a server leaves that is killed before it has made its tables.
  await embeddedTemporal.command(home, [0, 0]);
  writeFileSync(join(home, 'temporal', 'temporal.db'), '');

  await withTemporal(home, ({ workflow }) => workflow.start('waits', { workflowId: 'kept', taskQueue: 'nobody' }));
  const { status } = await withTemporal(home, ({ workflow }) => workflow.getHandle('kept').describe());
  expect(status.name).toBe('RUNNING');
});
