import { createReadStream } from 'node:fs';
import { readFile, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
  type S3ServiceException,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import type { S3Settings } from '../../settings/settings.js';
import { PermanentError } from '../permanent-error.js';
import { noteProgress, untilSilent } from '../progress.js';
import type { FileStore, StoredFile } from './contract.js';

const partBytes = 16 * 1024 * 1024;
const silenceMs = 60_000;
const clients = new Map<string, S3Client>();

export function s3Store(location: string, settings: S3Settings): FileStore {
  const [bucket = '', ...folders] = location.slice('s3://'.length).split('/').filter(Boolean);
  const prefix = folders.map((folder) => `${folder}/`).join('');
  const client = clientFor(settings);
  const object = (key: string): { Bucket: string; Key: string } => ({ Bucket: bucket, Key: prefix + key });
  const explain = (error: unknown, key = 'An object'): never => {
    throw explained(error as S3ServiceException, location, key);
  };

  return {
    location,
    scratchRoot: join(tmpdir(), `spinmill-${process.getuid?.()}`),
    concurrency: 16,
    async list(folder) {
      const found: StoredFile[] = [];
      try {
        const request = { Bucket: bucket, Prefix: folder ? `${prefix}${folder}/` : prefix };
        for await (const page of paginateListObjectsV2({ client }, request)) {
          for (const { Key = '', Size, LastModified, ETag } of page.Contents ?? []) {
            const key = Key.slice(prefix.length);
            if (!/(^|\/)(\.|$)/.test(key)) found.push(describe(key, Size, LastModified, ETag));
          }
        }
      } catch (error) {
        explain(error);
      }
      return found;
    },
    stat: (key) =>
      client.send(new HeadObjectCommand(object(key))).then(
        (head) => describe(key, head.ContentLength, head.LastModified, head.ETag),
        (error: Error) => (error.name === 'NotFound' ? undefined : explain(error)),
      ),
    async *read(key, start, end) {
      if (end <= start) return;
      const request = new GetObjectCommand({ ...object(key), Range: `bytes=${start}-${end - 1}` });
      const body = (await client.send(request).catch((error) => explain(error, key))).Body as Readable;
      yield* untilSilent(body, silenceMs, () => new Error(`${location} stopped sending ${key}.`));
    },
    async put(key, localPath) {
      const { size } = await stat(localPath);
      if (size <= partBytes) {
        await client.send(new PutObjectCommand({ ...object(key), Body: await readFile(localPath) })).catch(explain);
      } else {
        // S3 takes 10,000 parts at most.
        const partSize = Math.max(partBytes, Math.ceil(size / 10_000));
        const params = { ...object(key), Body: createReadStream(localPath) };
        const upload = new Upload({ client, params, partSize, queueSize: 3 });
        await upload.on('httpUploadProgress', noteProgress).done().catch(explain);
      }
      await rm(localPath);
    },
    async remove(key) {
      await client.send(new DeleteObjectCommand(object(key))).catch(explain);
    },
  };
}

function clientFor(settings: S3Settings): S3Client {
  const { env } = process;
  const endpoint = settings.endpoint ?? env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL;
  const cacheKey = JSON.stringify([settings, endpoint]);
  const known = clients.get(cacheKey);
  if (known) return known;
  const region = settings.region ?? env.AWS_REGION ?? env.AWS_DEFAULT_REGION ?? (endpoint && 'us-east-1');
  // The version is pinned to one that supports Node 20, so its notice about later versions is noise.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const client = new S3Client({
    endpoint,
    region,
    forcePathStyle: settings.forcePathStyle ?? Boolean(endpoint),
    // Many servers that speak S3 don't understand the newer checksum trailers.
    requestChecksumCalculation: endpoint ? 'WHEN_REQUIRED' : 'WHEN_SUPPORTED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 10_000, socketTimeout: silenceMs },
  });
  client.middlewareStack.add((next) => (request) => next(request).finally(noteProgress));
  clients.set(cacheKey, client);
  return client;
}

function describe(key: string, size = 0, modified?: Date, etag = ''): StoredFile {
  return { key, size, modifiedMs: modified?.getTime() ?? 0, version: `${size}-${etag.replaceAll('"', '')}` };
}

function explained(error: S3ServiceException, location: string, key: string): Error {
  // This is a 403 too.
  if (error.name === 'InvalidObjectState')
    return new PermanentError(
      `${key} in ${location} is in Glacier or another archive tier. Restore it (aws s3api restore-object), and try again.`,
    );
  if (error.name === 'NoSuchKey') return Object.assign(new Error(`${location} lacks an object.`), { code: 'ENOENT' });
  if (error.name === 'NoSuchBucket') return new PermanentError(`The bucket of ${location} does not exist.`);
  // The SDK says the same when there are none and when their source was slow, so it is worth trying again.
  if (error.name === 'CredentialsProviderError')
    return new Error(`No AWS credentials found for ${location}: none are set, or their source did not answer.`);
  if (error.$metadata?.httpStatusCode === 403 || error.$metadata?.httpStatusCode === 401) {
    return new PermanentError(
      `Access to ${location} was denied (${error.name}): check the AWS credentials and policy.`,
    );
  }
  return new Error(`A request to ${location} failed: ${error.message || error.name}`);
}
