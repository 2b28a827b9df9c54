import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasOwnProc, isAlive, isLocal, pidOf } from '../process-stamp.js';
import { placeOf, signedIn } from '../roster.js';
import { isLocked } from './file-lock.js';

export type ServerName = 'postgres' | 'temporal';

/** What a home notes of the server that was last started on it. */
export interface ServerState {
  stamp: string;
  ports: number[];
  /** Of the home that it was started on. Release 0.1.0 noted none. */
  place?: string;
}

export function pathsOf(home: string, name: ServerName): Record<'state' | 'lock' | 'alive' | 'users' | 'log', string> {
  const base = join(home, 'run', name);
  return {
    state: `${base}.json`,
    lock: `${base}.lock`,
    alive: `${base}.alive`,
    users: `${base}.users`,
    log: join(home, 'logs', `${name}.log`),
  };
}

export function noteServer(home: string, name: ServerName, server: ServerState): void {
  const { state } = pathsOf(home, name);
  writeFileSync(`${state}.new`, JSON.stringify({ ...server, place: placeOf(home) }));
  renameSync(`${state}.new`, state);
}

export function lastServer(home: string, name: ServerName): ServerState | undefined {
  try {
    return JSON.parse(readFileSync(pathsOf(home, name).state, 'utf8'));
  } catch {
    return undefined;
  }
}

/** A copy of a home has the original's notes, so a live process is not enough: it must serve this very folder. */
export function runningServer(home: string, name: ServerName): ServerState | undefined {
  const server = lastServer(home, name);
  if (!server?.stamp) return undefined;
  const ours = isLocal(server.stamp)
    ? isAlive(server.stamp) && (server.place ? server.place === placeOf(home) : namesHome(server, home))
    : runsElsewhere(home, name, server);
  return ours ? server : undefined;
}

function runsElsewhere(home: string, name: ServerName, { place }: ServerState): boolean {
  const { alive, users } = pathsOf(home, name);
  return isLocked(alive) ?? (place === placeOf(home) && signedIn(users).some((stamp) => !isLocal(stamp)));
}

function namesHome({ stamp }: ServerState, home: string): boolean {
  try {
    return !hasOwnProc || readFileSync(`/proc/${pidOf(stamp)}/cmdline`, 'utf8').includes(`\0${home}/`);
  } catch {
    return false;
  }
}
