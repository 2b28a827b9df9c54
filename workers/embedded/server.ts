import { type SpawnOptions, spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isAlive, isLocal, pidOf, stampOf } from '../process-stamp.js';
import { alone, headcount, signIn } from '../roster.js';
import { takeLock } from './file-lock.js';
import { freePort, isListening } from './ports.js';
import { lastServer, noteServer, pathsOf, runningServer, type ServerName, type ServerState } from './server-state.js';

export interface Command {
  file: string;
  args: string[];
  options: SpawnOptions;
}

export interface ServerKind {
  readonly name: ServerName;
  readonly portCount: number;
  readonly stopSignal: NodeJS.Signals;
  /** Does any first-time set-up, and says how to start the server. */
  command(home: string, ports: readonly number[]): Promise<Command>;
  isReady(home: string, server: ServerState): Promise<boolean>;
}

export interface HeldServer {
  ports: number[];
  /** Starts the server again, on the same ports, if it has died. Says whether it had. */
  revive(): Promise<boolean>;
  release(): Promise<void>;
}

/** A command that is killed before it has noted the server must leave none, since nobody could find it. */
const onceNoted = 'read -r noted && exec "$@" </dev/null';

const startTimeoutMs = 300_000;
const startTries = 10;
const elsewhereTimeoutMs = 3000;
const leftoversTimeoutMs = 60_000;
const stopTimeoutMs = 120_000;

/** Shares a home's server between commands: the first starts it or adopts an orphan, and the last stops it. */
export async function holdServer(home: string, kind: ServerKind): Promise<HeldServer> {
  const { lock, users } = pathsOf(home, kind.name);
  const signOut = signIn(users);
  const release = (): Promise<void> => {
    signOut();
    return stopIfUnused(home, kind);
  };
  try {
    let server = await alone(lock, () => ensureRunning(home, kind, false));
    return {
      ports: server.ports,
      release,
      async revive() {
        if (isAlive(server.stamp)) return false;
        if (!isLocal(server.stamp) && runningServer(home, kind.name)?.stamp === server.stamp) return false;
        server = await alone(lock, () => ensureRunning(home, kind, true));
        return true;
      },
    };
  } catch (error) {
    await release();
    throw error;
  }
}

/** A server in another container can't be signalled. It runs on until that container ends or runs a command. */
export async function stopIfUnused(home: string, kind: ServerKind): Promise<void> {
  const { lock, users } = pathsOf(home, kind.name);
  if (!isAlive(lastServer(home, kind.name)?.stamp ?? '')) return;
  await alone(lock, async () => {
    const server = runningServer(home, kind.name);
    if (!server || !isLocal(server.stamp) || headcount(users) > 0) return;
    signal(server, kind.stopSignal);
    const deadline = Date.now() + stopTimeoutMs;
    while (isAlive(server.stamp)) {
      if (Date.now() > deadline) signal(server, 'SIGKILL');
      await setTimeout(5);
    }
  });
}

async function ensureRunning(home: string, kind: ServerKind, keepPorts: boolean): Promise<ServerState> {
  // A start can lose a race for its port, or find the children of a killed server still on their way out.
  for (let tries = 1; ; tries++) {
    const adopted = await adopt(home, kind);
    if (adopted && !isLocal(adopted.stamp)) return adopted;
    const server = adopted ?? (await start(home, kind, keepPorts));
    const deadline = Date.now() + startTimeoutMs;
    while (isAlive(server.stamp) && Date.now() < deadline) {
      if (await kind.isReady(home, server)) return server;
      await setTimeout(10);
    }
    if (tries === startTries || isAlive(server.stamp)) {
      const { log } = pathsOf(home, kind.name);
      const lines = readFileSync(log, 'utf8').trim().split('\n');
      const reason = lines.findLast((line) => /fatal|panic|error|unknown/i.test(line)) ?? lines.at(-1);
      throw new Error(`The embedded ${kind.name} server did not start (${reason || 'it gave no reason'}). See ${log}.`);
    }
    await setTimeout(100 * tries);
  }
}

/** The server that is running, if any. One in another container will do if that shares this one's network. */
async function adopt(home: string, kind: ServerKind): Promise<ServerState | undefined> {
  for (const deadline = Date.now() + elsewhereTimeoutMs; Date.now() < deadline; await setTimeout(200)) {
    const server = runningServer(home, kind.name);
    if (!server || isLocal(server.stamp) || (await isListening(server.ports[0] ?? 0))) return server;
  }
  throw new Error(
    `The embedded ${kind.name} server of ${home} is running in another container or on another machine, and can't be reached from here. Run the command there, or give both DATABASE_URL and TEMPORAL_ADDRESS.`,
  );
}

async function start(home: string, kind: ServerKind, keepPorts: boolean): Promise<ServerState> {
  const { alive, log } = pathsOf(home, kind.name);
  const earlier = lastServer(home, kind.name)?.ports ?? [];
  const wanted = Array.from({ length: kind.portCount }, (_, index) => earlier[index]);
  // The server inherits the lock. Nothing may touch its files before the lock is ours.
  const files = [await lockOnceFree(alive, kind)];
  try {
    const ports = await Promise.all(wanted.map((port) => (keepPorts && port) || freePort(port)));
    const { file, args, options } = await kind.command(home, ports);
    mkdirSync(join(home, 'logs'), { recursive: true });
    files.push(openSync(log, 'a'));
    const [lock, output] = files;
    // Detached, so that Ctrl-C reaches only the command, which knows whether others still need the server.
    const child = spawn('/bin/sh', ['-c', onceNoted, 'sh', file, ...args], {
      ...options,
      cwd: '/',
      detached: true,
      stdio: ['pipe', output, output, lock],
    });
    child.unref();
    if (child.pid === undefined) {
      const error = await new Promise<Error>((resolve) => child.once('error', resolve));
      throw new Error(`The embedded ${kind.name} server can't be run: ${error.message}.`);
    }
    const server = { stamp: stampOf(child.pid) ?? '', ports };
    try {
      noteServer(home, kind.name, server);
    } catch (error) {
      child.kill('SIGKILL');
      throw error;
    }
    child.stdin?.on('error', () => {}).end('\n');
    return server;
  } finally {
    for (const open of files) closeSync(open);
  }
}

async function lockOnceFree(path: string, { name }: ServerKind): Promise<number> {
  for (const deadline = Date.now() + leftoversTimeoutMs; Date.now() < deadline; await setTimeout(50)) {
    const lock = takeLock(path);
    if (lock !== undefined) return lock;
  }
  throw new Error(`An earlier ${name} server still has this home's data open. End the processes that hold ${path}.`);
}

function signal({ stamp }: ServerState, name: NodeJS.Signals): void {
  try {
    process.kill(pidOf(stamp), name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
