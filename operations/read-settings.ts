import { join } from 'node:path';
import { type Environment, loadSettings, type Overrides } from '../settings/load-settings.js';
import type { Settings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';

/** A home's settings, with its declarations held against the feeds that they name. */
export async function readSettings(home: string, overrides: Overrides, env: Environment): Promise<Settings> {
  const settings = await loadSettings(home, overrides, env);
  if (Object.keys(settings.sources).length === 0) return settings;
  const problems = (await import('../feeds/declared/problems.js')).declarationProblems(settings.sources);
  if (problems.length > 0) throw new UsageError(`${join(home, 'config.json')}: ${problems.join('; ')}.`);
  return settings;
}
