import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cachePath } from './cache.js';
import { emptyFolder } from './folders.js';
import type { Bench } from './job.js';
import { progress } from './print.js';
import { runProcess } from './processes.js';

// The compiler does not copy Python into dist/.
const PEERS = join(import.meta.dirname, '..', '..', 'bench', 'peers');

export interface PeerRun<Answer> {
  readonly seconds: number;
  readonly answer: Answer;
}

/** The Python that runs the peers: the one named, or a pinned environment made once in the user's cache. */
export async function findPython(): Promise<string> {
  if (process.env.SPINMILL_BENCH_PYTHON) return process.env.SPINMILL_BENCH_PYTHON;
  const requirements = join(PEERS, 'requirements.txt');
  const pins = createHash('sha256')
    .update(await readFile(requirements))
    .digest('hex')
    .slice(0, 12);
  const environment = cachePath(`bench-python-${pins}`);
  const python = join(environment, 'bin', 'python');
  const marker = join(environment, 'complete');
  if (existsSync(marker)) return python;

  progress(`installing the peers into ${environment} (needs Python 3.11 or newer; Spark also needs Java 17 or newer)`);
  await runProcess('python3', ['-m', 'venv', '--clear', environment]);
  await runProcess(python, ['-m', 'pip', 'install', '--quiet', '--requirement', requirements]);
  await writeFile(marker, '');
  return python;
}

/** Runs a script of `peers/`, which prints its answer as JSON on its last line. */
export async function runScript<Answer>(bench: Bench, script: string, args: string[]): Promise<PeerRun<Answer>> {
  const python = await findPython();
  const { seconds, stdout } = await runProcess(python, [join(PEERS, script), ...args], {
    ...process.env,
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_DIRS: await emptyFolder(bench, 'spark-local'),
  });
  return { seconds, answer: JSON.parse(stdout.trimEnd().split('\n').at(-1) ?? '') };
}

/** Runs a peer on an inbox. What it stores stays in `out` until the next run of a peer. */
export async function runPeer<Answer>(
  bench: Bench,
  script: string,
  inbox: string,
  ...args: string[]
): Promise<PeerRun<Answer> & { readonly out: string }> {
  const out = await emptyFolder(bench, 'peer');
  return { out, ...(await runScript<Answer>(bench, script, [inbox, out, ...args])) };
}
