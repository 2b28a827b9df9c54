import { newHome, queryAt } from '../support/home.js';
import { restoreHome } from './saved-home.js';
import { siteOf } from './site.js';

/** A home whose database no version has opened yet. */
export async function emptyHome(options = {}) {
  const name = `released_${crypto.randomUUID().slice(0, 8)}`;
  await queryAt(process.env.TEST_POSTGRES, `create database ${name}`);
  const DATABASE_URL = process.env.TEST_POSTGRES.replace('/postgres?', `/${name}?`);
  return newHome({}, { ...options, env: { ...options.env, DATABASE_URL } });
}

/**
 * A home as release 0.1.0 left it, in about a second: `fill.js` says what it holds. It works as one from `newHome`, and
 * its first use upgrades it. `answers` is what the release said about it.
 */
export async function releasedHome(options = {}) {
  const home = await emptyHome(options);
  return { ...home, answers: await restoreHome(siteOf(home), home.env.TEMPORAL_ADDRESS) };
}
