import { buildCommit, findCommit } from '../../dist/bench/commit.js';
import { isAlive } from '../../dist/workers/process-stamp.js';
import { embeddedServer, killEmbedded, until } from '../support/processes.js';

const releaseCommit = '679237f';

/** The CLI of release 0.1.0, or nothing in a clone without that history. */
export async function releaseCli() {
  const hash = await findCommit(releaseCommit);
  return hash && buildCommit(hash);
}

/** Kills the site's commands, and stops the embedded servers that they leave behind. */
export async function shutDown(site) {
  await site.kill();
  await killEmbedded(site.path, 'temporal');
  const postgres = embeddedServer(site.path, 'postgres');
  if (!postgres) return;
  process.kill(postgres.pid, 'SIGINT');
  await until(() => !isAlive(postgres.stamp), 'Postgres to stop');
}
