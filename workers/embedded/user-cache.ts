import { homedir } from 'node:os';
import { join } from 'node:path';

/** Where the servers' programs are kept for this user. */
export function userCache(): string {
  try {
    return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'spinmill');
  } catch {
    throw new Error("This user has no home folder to keep the servers' programs in: set HOME or XDG_CACHE_HOME.");
  }
}
