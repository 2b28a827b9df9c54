import { type SpawnOptions, spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isAlive, pidOf, stampOf } from '../process-stamp.js';
import { alone, headcount, signIn } from '../roster.js';
import { freePort } from './ports.js';

export interface Command {
  file: string;
  args: string[];
  options: SpawnOptions;
}

export interface ServerKind {
  readonly name: 'postgres' | 'temporal';
  readonly portCount: number;
  readonly stopSignal: NodeJS.Signals;
  /** Does any first-time set-up, and says how to start the server. */
  command(home: string, ports: readonly number[]): Promise<Command>;
  isReady(home: string, server: RunningServer): Promise<boolean>;
}

export interface RunningServer {
  stamp: string;
  ports: number[];
}

export interface HeldServer {
  ports: number[];
  /** Starts the server again, on the same ports, if it has died. Says whether it had. */
  revive(): Promise<boolean>;
  release(): Promise<void>;
}

const startTimeoutMs = 300_000;
const startTries = 10;
const stopTimeoutMs = 120_000;

/** Shares a home's server between commands: the first starts it or adopts an orphan, and the last stops it. */
export async function holdServer(home: string, kind: ServerKind): Promise<HeldServer> {
  const { lock, users } = pathsOf(home, kind);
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
        server = await alone(lock, () => ensureRunning(home, kind, true));
        return true;
      },
    };
  } catch (error) {
    await release();
    throw error;
  }
}

export async function stopIfUnused(home: string, kind: ServerKind): Promise<void> {
  const { lock, users } = pathsOf(home, kind);
  if (!runningServer(home, kind)) return;
  await alone(lock, async () => {
    const server = runningServer(home, kind);
    if (!server || headcount(users) > 0) return;
    signal(server, kind.stopSignal);
    const deadline = Date.now() + stopTimeoutMs;
    while (isAlive(server.stamp)) {
      if (Date.now() > deadline) signal(server, 'SIGKILL');
      await setTimeout(5);
    }
  });
}

function runningServer(home: string, kind: ServerKind): RunningServer | undefined {
  const server = lastServer(home, kind);
  return server && isAlive(server.stamp) ? server : undefined;
}

async function ensureRunning(home: string, kind: ServerKind, keepPorts: boolean): Promise<RunningServer> {
  // A start can lose a race for its port, or find the children of a killed server still on their way out.
  for (let tries = 1; ; tries++) {
    const server = runningServer(home, kind) ?? (await start(home, kind, keepPorts));
    const deadline = Date.now() + startTimeoutMs;
    while (isAlive(server.stamp) && Date.now() < deadline) {
      if (await kind.isReady(home, server)) return server;
      await setTimeout(10);
    }
    if (tries === startTries || isAlive(server.stamp)) {
      const { log } = pathsOf(home, kind);
      const lastLine = readFileSync(log, 'utf8')
        .trim()
        .split('\n')
        .findLast((line) => /fatal|panic|error/i.test(line));
      throw new Error(
        `The embedded ${kind.name} server did not start (${lastLine ?? 'it gave no reason'}). See ${log}.`,
      );
    }
    await setTimeout(100 * tries);
  }
}

async function start(home: string, kind: ServerKind, keepPorts: boolean): Promise<RunningServer> {
  const { state, log } = pathsOf(home, kind);
  const earlier = lastServer(home, kind)?.ports ?? [];
  const wanted = Array.from({ length: kind.portCount }, (_, index) => earlier[index]);
  const ports = await Promise.all(wanted.map((port) => (keepPorts && port) || freePort(port)));
  const { file, args, options } = await kind.command(home, ports);

  mkdirSync(join(home, 'logs'), { recursive: true });
  const output = openSync(log, 'a');
  // Detached, so that Ctrl-C reaches only the command, which knows whether others still need the server.
  const child = spawn(file, args, { ...options, cwd: '/', detached: true, stdio: ['ignore', output, output] });
  closeSync(output);
  child.unref();
  if (child.pid === undefined) {
    const error = await new Promise<Error>((resolve) => child.once('error', resolve));
    throw new Error(`The embedded ${kind.name} server can't be run: ${error.message}.`);
  }
  const server = { stamp: stampOf(child.pid) ?? '', ports };
  try {
    writeFileSync(`${state}.new`, JSON.stringify(server));
    renameSync(`${state}.new`, state);
  } catch (error) {
    child.kill('SIGKILL');
    throw error;
  }
  return server;
}

function lastServer(home: string, kind: ServerKind): RunningServer | undefined {
  try {
    return JSON.parse(readFileSync(pathsOf(home, kind).state, 'utf8'));
  } catch {
    return undefined;
  }
}

function signal({ stamp }: RunningServer, name: NodeJS.Signals): void {
  try {
    process.kill(pidOf(stamp), name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

function pathsOf(home: string, { name }: ServerKind): Record<'state' | 'lock' | 'users' | 'log', string> {
  const base = join(home, 'run', name);
  return {
    state: `${base}.json`,
    lock: `${base}.lock`,
    users: `${base}.users`,
    log: join(home, 'logs', `${name}.log`),
  };
}
