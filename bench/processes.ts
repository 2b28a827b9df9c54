import { type ChildProcess, spawn } from 'node:child_process';
import { readFile } from 'node:fs/promises';

const MEMORY_POLL_MS = 50;
const ERROR_LINES_SHOWN = 15;

export interface Finished {
  readonly seconds: number;
  readonly stdout: string;
  /** Peak resident memory of the process itself. Only Linux tells. */
  readonly peakBytes: number | undefined;
}

export interface Started {
  readonly child: ChildProcess;
  /** Rejects unless the exit code is 0. */
  readonly finished: Promise<Finished>;
}

const running = new Set<ChildProcess>();
const interruption = new AbortController();

export const interrupted: AbortSignal = interruption.signal;

/** Stops what runs and refuses to start more, so that every job unwinds through its own clean-up. */
export function interrupt(): void {
  interruption.abort(new Error('Interrupted.'));
  for (const child of running) child.kill('SIGTERM');
}

export async function readPeakBytes(pid: number | undefined): Promise<number | undefined> {
  const status = await readFile(`/proc/${pid}/status`, 'utf8').catch(() => '');
  const kilobytes = /^VmHWM:\s*(\d+)/m.exec(status)?.[1];
  return kilobytes === undefined ? undefined : Number(kilobytes) * 1024;
}

/** Of all its threads. Linux counts it in hundredths of a second. */
export async function readCpuSeconds(pid: number | undefined): Promise<number> {
  const [user, system] = (await readFile(`/proc/${pid}/stat`, 'utf8')).replace(/.*\) /, '').split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / 100;
}

export function startProcess(command: string, args: readonly string[], env = process.env): Started {
  interrupted.throwIfAborted();
  const startedAt = performance.now();
  const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  running.add(child);
  let stdout = '';
  let stderr = '';
  let seconds = 0;
  let peakBytes: number | undefined;
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    stdout += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr += text;
  });
  const poll = setInterval(async () => {
    peakBytes = (await readPeakBytes(child.pid)) ?? peakBytes;
  }, MEMORY_POLL_MS);

  const finished = new Promise<Finished>((resolve, reject) => {
    child.on('error', reject);
    child.on('exit', () => {
      seconds = (performance.now() - startedAt) / 1000;
    });
    // Spark's JVM outlives its Python and holds the pipes. Waiting for them keeps it out of the next measurement.
    child.on('close', (code, signal) => {
      clearInterval(poll);
      running.delete(child);
      if (code === 0) return resolve({ seconds, stdout, peakBytes });
      const lastLines = stderr.trimEnd().split('\n').slice(-ERROR_LINES_SHOWN).join('\n');
      reject(new Error(`${[command, ...args].join(' ')} ended with ${signal ?? `exit code ${code}`}:\n${lastLines}`));
    });
  });
  return { child, finished };
}

export async function runProcess(command: string, args: readonly string[], env = process.env): Promise<Finished> {
  return startProcess(command, args, env).finished;
}
