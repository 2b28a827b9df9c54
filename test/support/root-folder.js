import { accessSync, constants, mkdtempSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { freemem, tmpdir } from 'node:os';
import { join } from 'node:path';

const memoryDisk = '/dev/shm';
const bytesNeeded = 8e9;

/** In memory where there is room, which saves minutes of flushing. A killed process loses no more there than on a disk. */
export function makeTestRoot() {
  return mkdtempSync(join(memoryDiskSuits() ? memoryDisk : tmpdir(), 'spinmill-test-'));
}

function memoryDiskSuits() {
  const program = join(memoryDisk, `spinmill-probe-${process.pid}`);
  try {
    const { bavail, bsize } = statfsSync(memoryDisk);
    // The installed package runs from there, which some mounts forbid.
    writeFileSync(program, '', { mode: 0o700 });
    accessSync(program, constants.X_OK);
    return Math.min(bavail * bsize, freemem()) >= bytesNeeded;
  } catch {
    return false;
  } finally {
    rmSync(program, { force: true });
  }
}
