import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { untilSilent } from '../../dist/storage/progress.js';
import { newFolder, writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { cleanEnv, cliPath, start } from '../support/processes.js';
import { s3Credentials, startS3 } from '../support/s3-server.js';

/** A container's source of credentials, on loopback. It answers nothing until `isSlow` says otherwise. */
async function credentialSource(isSlow) {
  const server = createServer(async (_request, response) => {
    if (await isSlow()) return;
    const { AWS_ACCESS_KEY_ID: AccessKeyId, AWS_SECRET_ACCESS_KEY: SecretAccessKey } = s3Credentials;
    const Expiration = new Date(Date.now() + 3_600_000).toISOString();
    response.end(JSON.stringify({ AccessKeyId, SecretAccessKey, Token: 'token', Expiration }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/credentials`;
}

test('S3 works under a uid with no passwd entry, and after its credentials were slow to come', async () => {
  const { endpoint, stop } = await startS3(newFolder('s3'));
  onTestFinished(stop);
  const home = await newHome({ archive: 's3://bucket/archive', s3: { endpoint } });
  const failures = () => home.query('select error from attempts where error is not null');
  const env = {
    ...cleanEnv(),
    ...home.env,
    HOME: newFolder(),
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONTAINER_CREDENTIALS_FULL_URI: await credentialSource(async () => (await failures()).length === 0),
  };
  const uid = 54_321;
  expect(readFileSync('/etc/passwd', 'utf8')).not.toContain(`:${uid}:`);
  const input = writeFiles({ 'mob/a.csv': mobCsv(manyPlays(5)) });
  const command = [process.execPath, cliPath, 'run', input, '--home', home.path, '--format', 'json'];
  const { stdout, stderr } = await start('unshare', ['--user', `--map-user=${uid}`, ...command], { env }).done;
  expect(JSON.parse(stdout || '{}'), stderr).toMatchObject({ status: 'completed', accepted: 5 });
  expect((await failures())[0].error).toContain('their source did not answer');
});

test('a download fails when its server goes silent, and not when its reader is slow', async () => {
  const body = new PassThrough({ objectMode: true });
  for (const chunk of ['a', 'b']) body.write(chunk);
  const read = [];
  const reading = async () => {
    for await (const chunk of untilSilent(body, 20, () => new Error('silent'))) {
      read.push(chunk);
      await new Promise((resolve) => setTimeout(resolve, 60));
    }
  };
  await expect(reading()).rejects.toThrow('silent');
  expect(read).toEqual(['a', 'b']);
});
