import { execFile } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Runs a script with some packages from PyPI, and gives each line that it prints as JSON. */
export async function python(packages, script, ...args) {
  const library = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'spinmill', packages.join('-'));
  const run = (...all) => promisify(execFile)('python3', all, { env: { ...process.env, PYTHONPATH: library } });
  if (!existsSync(library)) {
    const spare = `${library}.${process.pid}`;
    await run('-m', 'pip', 'install', '--quiet', '--no-compile', '--upgrade', '--target', spare, ...packages);
    if (!existsSync(library)) renameSync(spare, library);
  }
  return (await run('-c', script, ...args)).stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}
