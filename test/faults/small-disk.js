import { spawnSync } from 'node:child_process';
import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';

/** The command line that runs a program with a small disk of its own mounted on `folder`. Needs Linux user namespaces. */
export function onSmallDisk(folder, megabytes, program) {
  const script = `mount -t tmpfs -o size=${megabytes}m tmpfs "$0" && exec "$@"`;
  const command = (...args) => [
    'unshare',
    ['--user', '--map-root-user', '--mount', 'sh', '-c', script, folder, ...args],
  ];
  if (spawnSync(...command('true')).status !== 0)
    throw new Error('Filling a disk needs `unshare --user --mount`, which fails here.');
  return command(...program);
}

/** Takes every free byte, and returns how to give them back. */
export function fillDisk(folder) {
  const path = join(folder, 'filler');
  const file = openSync(path, 'w');
  try {
    for (const block = Buffer.alloc(1024 * 1024, 1); ; ) writeSync(file, block);
  } catch (error) {
    if (error.code !== 'ENOSPC') throw error;
  } finally {
    closeSync(file);
  }
  return () => rmSync(path);
}
