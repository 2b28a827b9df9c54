import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { cachePath } from './cache.js';
import { progress } from './print.js';
import { runProcess } from './processes.js';

const PROJECT = join(import.meta.dirname, '..', '..');

// What `npm run` sets would point the commit's own npm at this project.
const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package_|lifecycle_|config_local_prefix)/.test(name)),
);

const git = async (...args: string[]): Promise<string> =>
  (await runProcess('git', ['-C', PROJECT, ...args])).stdout.trim();

/** The full hash, or nothing in a clone whose history lacks the commit. */
export function findCommit(name: string): Promise<string | undefined> {
  return git('rev-parse', '--verify', '--end-of-options', `${name}^{commit}`).catch(() => undefined);
}

/** Builds a commit of this project, once, with the dependencies that it pinned. Returns the path of its CLI. */
export async function buildCommit(hash: string): Promise<string> {
  const folder = cachePath(`commit-${hash.slice(0, 12)}`);
  const cli = join(folder, 'dist', 'cli', 'main.js');
  if (existsSync(cli)) return cli;

  progress(`building commit ${hash.slice(0, 7)} in ${folder}`);
  await mkdir(dirname(folder), { recursive: true });
  const draft = await mkdtemp(`${folder}-`);
  const npm = (...args: string[]): Promise<unknown> => runProcess('npm', ['--prefix', draft, ...args], ENVIRONMENT);
  try {
    await git('archive', '--output', join(draft, 'source.tar'), hash);
    await runProcess('tar', ['-xf', join(draft, 'source.tar'), '-C', draft]);
    // npm's cache already has every package that this clone shares with the commit.
    await npm('ci', '--prefer-offline', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
    await npm('run', 'build');
    // Another process may have finished the same build first.
    await rename(draft, folder).catch((error) => (existsSync(cli) ? undefined : Promise.reject(error)));
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return cli;
}
