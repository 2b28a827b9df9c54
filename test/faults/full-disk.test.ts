import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newFolder } from '../support/files.js';
import { start } from '../support/processes.js';
import { onSmallDisk } from './small-disk.js';
import { undisturbed, writeSamples } from './undisturbed.js';

test('the disk under the archive, Postgres and Temporal fills up three times during a batch', {
  tags: ['long'],
}, async () => {
  const { accepted, ...expected } = await undisturbed();
  const [disk, samples] = [newFolder('disk'), newFolder()];
  await writeSamples(samples);
  const scene = [process.execPath, join(import.meta.dirname, 'full-disk-scene.js'), disk, samples];
  const { code, stdout, stderr } = await start(...onSmallDisk(disk, 200, scene)).done;
  expect(code, stderr).toBe(0);
  const { errors, doctor, ...outcome } = JSON.parse(stdout);
  expect(errors.join()).toMatch(/no space left/i);
  expect(outcome).toEqual(expected);
  expect(doctor).toBe(0);
});
