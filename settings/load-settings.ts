import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isTimezone } from '../formats/times/zones.js';
import { defaultSettings, lakeTableNames, type Rules, ruleSets, type Settings } from './settings.js';
import { UsageError } from './usage-error.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Settings that a single command can override. */
export interface Overrides {
  rules?: Rules | undefined;
  timezone?: string | undefined;
}

export function resolveHome(given: string | undefined, env: Environment): string {
  return resolve(given || env.SPINMILL_HOME || 'spinmill-data');
}

export async function loadSettings(home: string, overrides: Overrides, env: Environment): Promise<Settings> {
  const settings = withDefaults(await readConfig(join(home, 'config.json')));
  const { rules = settings.rules, timezone = settings.timezone } = overrides;
  if (!ruleSets.includes(rules)) throw new UsageError(`--rules must be ${ruleSets.join(' or ')}, not "${rules}".`);
  if (overrides.timezone !== undefined && !isTimezone(timezone)) {
    throw new UsageError(`--timezone must be an IANA zone such as Europe/Paris, not "${timezone}".`);
  }
  for (const key of ['inbox', 'archive', 'lake', 'exports'] as const) {
    if (!settings[key].startsWith('s3://')) settings[key] = resolve(home, settings[key]);
  }
  if (env.SPINMILL_WEBHOOK_URL) settings.alerts.webhookUrl = env.SPINMILL_WEBHOOK_URL;
  if (env.SPINMILL_DASHBOARD_TOKEN) settings.dashboard.token = env.SPINMILL_DASHBOARD_TOKEN;
  return { ...settings, rules, timezone };
}

export async function readConfig(path: string): Promise<object> {
  let config: unknown;
  try {
    const bytes = readFileSync(path);
    // Windows editors and PowerShell save a byte-order mark, which the decoder drops.
    const text = new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes);
    config = JSON.parse(text.trim() || '{}');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return {};
    if (code === 'ENOTDIR') throw new UsageError(`The home must be a folder, so ${path} can't be read.`);
    // The parser's own message quotes the file, which may hold secrets.
    const cause = code ?? `it is not valid JSON${/ at position \d+/.exec(message)?.[0] ?? ''}`;
    throw new UsageError(`${path} can't be read: ${cause}.`);
  }
  // The schema library takes longer to load than `check` takes to run.
  const problems = (await import('./config-schema.js')).configProblems(config);
  if (problems.length > 0) throw new UsageError(`${path}: ${problems.join('; ')}.`);
  return config as object;
}

function withDefaults(config: object): Settings {
  const given = new Map(Object.entries(config));
  const entries = Object.entries(defaultSettings).map(([key, fallback]) => [
    key,
    typeof fallback === 'object' ? { ...fallback, ...given.get(key) } : (given.get(key) ?? fallback),
  ]);
  const lake = given.get('lake');
  const { path = defaultSettings.lake, tables = lakeTableNames } = typeof lake === 'object' ? lake : { path: lake };
  return { ...Object.fromEntries(entries), lake: path, lakeTables: tables };
}
