import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../settings/settings.js';
import { type Engine, openEngine } from '../storage/duckdb/engine.js';
import type { EngineSize } from '../storage/duckdb/memory.js';
import type { Database } from '../storage/postgres/database.js';

/** A home, as one process reaches it. */
export interface Resources {
  readonly home: string;
  /** It stays with the home when that is moved or copied. */
  readonly homeId: string;
  readonly db: Database;
  readonly engine: Engine;
  /** This process's. A batch's own are in its record. */
  readonly settings: Settings;
  /** Aborts as the process lets go of the home, so that no query keeps it waiting. */
  readonly closed?: AbortSignal;
}

// Each thread costs memory, and beyond this Postgres is the limit anyway.
const mostThreadsByDefault = 8;

export function threadCount({ worker }: Settings): number {
  return worker.threads ?? Math.min(availableParallelism(), mostThreadsByDefault);
}

/** Nothing in it is needed once no command is running. */
export function cacheFolder(
  home: string,
  name: 'parts' | 'summaries' | 'rollups' | 'checked' | 'lookups' | 'scratch',
): string {
  return join(home, 'cache', name);
}

export function engineSize(settings: Settings): EngineSize {
  const threads = threadCount(settings);
  return { threads, megabytes: settings.worker.queryMegabytes ?? 250 + 100 * threads };
}

export function engineOf(home: string, settings: Settings): Engine {
  return openEngine(engineSize(settings), cacheFolder(home, 'scratch'));
}
