import { spawnSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';

// The kernel keeps such a lock until the last process that inherited the file ends, in whichever container. Node has no
// call for it, but the program `flock` locks a file that it is handed.
const heldByAnother = 1;

/** Opens and locks a file, for a child process to inherit. Gives nothing if it is locked already. */
export function takeLock(path: string): number | undefined {
  const file = openSync(path, 'a');
  if (flock('--exclusive', file) !== heldByAnother) return file;
  closeSync(file);
  return undefined;
}

/** Gives nothing where there is no `flock`, or the file system has no locks. */
export function isLocked(path: string): boolean | undefined {
  const file = openSync(path, 'a+');
  const status = flock('--shared', file);
  closeSync(file);
  return status === 0 || status === heldByAnother ? status === heldByAnother : undefined;
}

function flock(mode: string, file: number): number | null {
  return spawnSync('flock', [mode, '--nonblock', '3'], { stdio: ['ignore', 'ignore', 'ignore', file] }).status;
}
