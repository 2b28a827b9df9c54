// Installs and builds whatever a fresh or changed clone lacks, so that each npm script works alone.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const notSource = /^(\.|node_modules$|dist$|test$|docs$|spinmill-)/;

const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function newestSource(folder) {
  const times = readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !notSource.test(name))
    .map((entry) => {
      const path = join(folder, entry.name);
      return entry.isDirectory() ? newestSource(path) : /\.[jt]s$/.test(path) ? changedAt(path) : 0;
    });
  return Math.max(0, ...times);
}

function npm(...args) {
  // Their output goes to stderr, because stdout is for the data of the command that follows.
  const { status } = spawnSync('npm', args, { cwd: root, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
}
if (changedAt('dist/workflow-bundle.js') < newestSource('.')) npm('run', '--silent', 'build');
