import { homedir } from 'node:os';
import { join } from 'node:path';

/** A place that outlasts the run, beside the servers that Spinmill fetches. */
export function cachePath(name: string): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'spinmill', name);
}
