import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isAlive, pidOf } from '../../dist/workers/process-stamp.js';

export const projectRoot = join(import.meta.dirname, '..', '..');
export const cliPath = join(projectRoot, 'dist/cli/main.js');

/** The environment without the developer's own servers and credentials. */
export function cleanEnv() {
  const own = /^(DATABASE_URL$|MYSQL_URL$|TEMPORAL_|SPINMILL_(?!TEMPORAL_BIN)|AWS_(?!EC2_METADATA_DISABLED)|npm_|PG)/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !own.test(name)));
}

export function start(file, args, options = {}) {
  const child = spawn(file, args, { env: cleanEnv(), stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const running = { child, stdout: '', stderr: '', exited: false };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      running[name] += text;
    });
  }
  running.done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      running.exited = true;
      resolve({ code, stdout: running.stdout, stderr: running.stderr });
    });
  });
  running.stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return running.done;
  };
  running.printed = (text) =>
    until(() => {
      if ((running.stdout + running.stderr).includes(text)) return true;
      if (running.exited) throw new Error(`${args.join(' ')} ended before printing "${text}":\n${running.stderr}`);
    }, `"${text}" to be printed`);
  return running;
}

export function startCli(args, env = {}, options = {}) {
  return start(process.execPath, [cliPath, ...args], { env: { ...cleanEnv(), ...env }, ...options });
}

/** Polls until the check gives something truthy, and returns that. */
export async function until(check, what, timeoutMs = 120_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await setTimeout(50)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/** The embedded server that commands on this home started, if it is running. */
export function embeddedServer(home, name) {
  try {
    const { stamp, ports } = JSON.parse(readFileSync(join(home, 'run', `${name}.json`), 'utf8'));
    return isAlive(stamp) ? { pid: pidOf(stamp), ports, stamp } : undefined;
  } catch {
    return undefined;
  }
}

export async function killEmbedded(home, name) {
  const server = embeddedServer(home, name);
  if (!server) return false;
  process.kill(server.pid, 'SIGKILL');
  return until(() => !isAlive(server.stamp), `${name} to die`);
}
