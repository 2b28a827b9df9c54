import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, isListening } from '../../dist/workers/embedded/ports.js';
import { start, until } from './processes.js';
import { rcloneProgram } from './rclone.js';

export const s3Credentials = {
  AWS_ACCESS_KEY_ID: 'SPINMILLTESTACCESSKY',
  AWS_SECRET_ACCESS_KEY: 'spinmill0test0secret0key0000000000000000',
  AWS_EC2_METADATA_DISABLED: 'true',
};

/** A real S3 server on loopback whose buckets are the folders of `root`. */
export async function startS3(root) {
  mkdirSync(join(root, 'bucket'), { recursive: true });
  const port = await freePort();
  const key = `${s3Credentials.AWS_ACCESS_KEY_ID},${s3Credentials.AWS_SECRET_ACCESS_KEY}`;
  const flags = [
    '--addr',
    `127.0.0.1:${port}`,
    '--auth-key',
    key,
    '--config',
    '',
    '--log-level',
    'ERROR',
    '--no-cleanup',
  ];
  const server = start(await rcloneProgram(), ['serve', 's3', root, ...flags]);
  await until(() => isListening(port), 'the S3 server');
  return { endpoint: `http://127.0.0.1:${port}`, stop: () => server.stop('SIGKILL') };
}
