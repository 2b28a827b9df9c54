import { buildCommit, findCommit } from '../../dist/bench/commit.js';
import { isAlive } from '../../dist/workers/process-stamp.js';
import { embeddedServer, killEmbedded, until } from '../support/processes.js';

const commits = { '0.1.0': '679237f', '0.2.0': 'e12b5ed' };

/** The CLI of a release, or nothing in a clone without that history. */
export async function releaseCli(version = '0.1.0') {
  const hash = await findCommit(commits[version]);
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
