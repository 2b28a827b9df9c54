import { cpSync } from 'node:fs';
import { newHome, queryAt } from '../support/home.js';
import { restoreHome } from './saved-home.js';
import { siteOf } from './site.js';

async function homeWithDatabase(template, options = {}) {
  const name = `released_${crypto.randomUUID().slice(0, 8)}`;
  await queryAt(process.env.TEST_POSTGRES, `create database ${name} template ${template}`);
  const DATABASE_URL = process.env.TEST_POSTGRES.replace('/postgres?', `/${name}?`);
  return newHome({}, { ...options, env: { ...options.env, DATABASE_URL } });
}

/** A home whose database no version has opened yet. */
export const emptyHome = (options = {}) => homeWithDatabase('template1', options);

/** A copy of a home on which no command runs. It gets task queues of its own, so that both can use one Temporal. */
export async function copyOfHome({ path, env }) {
  const home = await homeWithDatabase(new URL(env.DATABASE_URL).pathname.slice(1));
  cpSync(path, home.path, { recursive: true });
  await siteOf(home).query('update spinmill.installation set id = $1', [crypto.randomUUID().slice(0, 6)]);
  return home;
}

/**
 * A home as release 0.1.0 left it, in about a second: `fill.js` says what it holds. It works as one from `newHome`, and
 * its first use upgrades it. `answers` is what the release said about it.
 */
export async function releasedHome(options = {}) {
  const home = await emptyHome(options);
  return { ...home, answers: await restoreHome(siteOf(home), home.env.TEMPORAL_ADDRESS) };
}
