import { rmSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { openSession } from '../../dist/operations/session.js';
import { openDatabase } from '../../dist/storage/postgres/database.js';
import { migrate } from '../../dist/storage/postgres/migrate.js';
import { fetchDebianTools } from './debian-tools.js';
import { rcloneProgram } from './rclone.js';
import { makeTestRoot } from './root-folder.js';

/** Starts one real Postgres and one real Temporal server for all tests. Each test gets a database of its own. */
export default async function setup() {
  fetchDebianTools();
  await rcloneProgram();
  const root = makeTestRoot();
  const session = await openSession({ home: join(root, 'servers'), env: {} });
  const { url } = await session.servers.postgres();
  const { target } = await session.servers.temporal();

  const admin = new pg.Client(url);
  await admin.connect();
  await admin.query('create database migrated');
  await admin.end();
  const template = openDatabase(url.replace('/postgres?', '/migrated?'));
  await migrate(template);
  await template.close();

  Object.assign(process.env, { TEST_ROOT: root, TEST_POSTGRES: url, TEST_TEMPORAL: target.address });
  return async () => {
    await session.close();
    rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  };
}
