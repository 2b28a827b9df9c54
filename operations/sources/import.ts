import { mkdir, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { builtInSources } from '../../feeds/declared/built-in.js';
import { declaredFeed, feedOf } from '../../feeds/declared/declared-feed.js';
import { declarationsOf } from '../../feeds/sources.js';
import { fileSource } from '../../formats/byte-sources.js';
import { scratchFile } from '../../formats/containers/scratch.js';
import { kindOf, type Unpacked, unpack } from '../../formats/containers/unpack.js';
import { type ByteSource, RefusedFile } from '../../formats/contract.js';
import { isValidId } from '../../formats/values.js';
import { importsFolder } from '../../ledger/imports.js';
import { holding } from '../../ledger/parts/list.js';
import { readStore } from '../../ledger/store.js';
import type { Declaration } from '../../settings/declaration.js';
import type { BatchSettings } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { isIn } from '../../storage/duckdb/statement.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { BatchDetails } from '../history.js';
import { type EmptyRun, emptyRun, runAllFiles } from '../run-batch.js';
import type { Session } from '../session.js';
import type { OnProgress } from '../wait-for-batch.js';
import { fits, recognise, type Trying, tryFeed } from './trial.js';

export interface ImportOptions {
  /** Default: whichever reads each file. */
  source?: string | undefined;
  /** Default: each record's, or else `me`. */
  user?: string | undefined;
}

export interface LeftOut {
  path: string;
  reason: string;
}

export type Imported = (BatchDetails | EmptyRun) & { left_out: LeftOut[] };

/** Copies the listening logs among some files into a folder that is laid out like an inbox, and runs a batch of it. */
export async function importFiles(
  session: Session,
  paths: readonly string[],
  { source, user }: ImportOptions = {},
  onProgress?: OnProgress,
): Promise<Imported> {
  const { settings } = session;
  if (user !== undefined && (user.trim() === '' || !isValidId(user, settings.limits)))
    throw new UsageError(`--user must be an id of 1 to ${settings.limits.idLength} characters.`);
  const dir = join(importsFolder(session.home), crypto.randomUUID());
  const discard = (): Promise<void> => rm(dir, { recursive: true, force: true });
  const { taken, leftOut } = await gatherLogs(paths, dir, settings, source).catch(async (error) => {
    await discard();
    throw error;
  });
  const result = taken > 0 ? await runAllFiles(session, { dir, imported: { user } }, onProgress) : emptyRun([]);
  // A retry needs the files that the batch failed to archive.
  if (result.status !== 'failed') await discard();
  if (user === undefined && result.batch !== null)
    result.warnings.push(...(await mixedListeners(session, result.batch)));
  return { ...result, left_out: leftOut };
}

/** One of a service's exports may name its listener and another not. Their plays are then no repeats of each other. */
async function mixedListeners(session: Session, batch: number): Promise<string[]> {
  const mixed = await readStore(session, (store) => {
    const files = sql`select id from files where feed in (select feed from files where batch_id = ${batch}) and feed = any (${Object.keys(builtInSources)})`;
    return column<string>(
      store.duck,
      sql`
        select source from ${store.records('plays', holding(sql`file_id in (${files})`))} where ${isIn(sql`source`, Object.keys(builtInSources))}
        group by source having bool_or(user_id = 'me') and bool_or(user_id <> 'me') order by source`,
    );
  });
  return mixed.map(
    (source) =>
      `Some plays of ${source} name their listener, and others stand under "me". If they are one person's, those in both count twice: undo these imports, and import them with one --user.`,
  );
}

export async function gatherLogs(
  paths: readonly string[],
  dir: string,
  settings: BatchSettings,
  only?: string,
): Promise<{ taken: number; leftOut: LeftOut[] }> {
  const sources = candidateSources(settings, only);
  const files = (await Promise.all(paths.map(filesAt))).flat();
  await mkdir(dir, { recursive: true, mode: 0o700 });
  const trying = { settings, scratchPath: join(dir, '.trial') };
  const keys = new Set<string>();
  const leftOut: LeftOut[] = [];

  for (const { path, name } of files) {
    const whole = await fileSource(path);
    const scratch = scratchFile(join(dir, '.unpacked'), whole.size, settings.limits);
    try {
      const members: Unpacked[] = [];
      for await (const member of unpack({ name: '', source: whole }, scratch, settings.limits)) members.push(member);
      for (const { name: inner, source } of members) {
        const found = await sourceOf(source, sources, trying, only);
        if ('reason' in found) leftOut.push({ path: inner ? `${path}/${inner}` : path, ...found });
        else {
          const key = freeKey(keys, found.name, inner ? `${dirname(name)}/${inner}` : name);
          await mkdir(dirname(join(dir, key)), { recursive: true });
          await writeFile(join(dir, key), source.read(0, source.size));
        }
      }
    } catch (error) {
      throw error instanceof RefusedFile ? new Error(`Nothing was imported. ${path}: ${error.message}`) : error;
    } finally {
      scratch.close();
      await rm(scratch.path, { force: true });
    }
  }
  return { taken: keys.size, leftOut };
}

function candidateSources(settings: BatchSettings, only: string | undefined): [string, Declaration][] {
  const all = [...declarationsOf(settings)];
  if (only === undefined) return all.filter(([, declaration]) => feedOf(declaration)?.fact === 'plays');
  const named = all.filter(([name]) => name === only);
  if (named.length > 0) return named;
  throw new UsageError(`--source must be one of ${all.map(([name]) => name).join(', ')}, not "${only}".`);
}

/** Each with its name below the folder that was given. */
async function filesAt(path: string): Promise<{ path: string; name: string }[]> {
  const found = await stat(path).catch(() => undefined);
  if (found?.isFile()) return [{ path, name: basename(path) }];
  if (!found?.isDirectory()) throw new UsageError(`${path} is neither a file nor a folder.`);
  const files: { path: string; name: string }[] = [];
  for (const name of (await readdir(path, { recursive: true })).sort()) {
    const isLitter = /(?:^|\/)(?:\.[^/]*\/|__MACOSX\/|\.DS_Store$|\._)/.test(name);
    if (!isLitter && (await stat(join(path, name)).catch(() => undefined))?.isFile())
      files.push({ path: join(path, name), name });
  }
  return files;
}

async function sourceOf(
  file: ByteSource,
  sources: readonly [string, Declaration][],
  trying: Trying,
  only: string | undefined,
): Promise<{ name: string } | { reason: string }> {
  if (only === undefined) {
    const { name, nearly } = (await kindOf(file)) === 'other' ? {} : await recognise(file, sources, trying);
    return name ? { name } : { reason: nearly ?? 'It is not a listening log of any known source.' };
  }
  const [[name, declaration]] = sources as [[string, Declaration]];
  const trial = await tryFeed(file, declaredFeed(name, declaration, { imported: {} }), trying);
  return fits(trial) || trial.valid > 0
    ? { name }
    : { reason: trial.refusal ?? `It has no records that ${name} can read.` };
}

/** A path in the source's folder that a batch will take, and that no other file has. An archive's names are not trusted. */
function freeKey(taken: Set<string>, source: string, name: string): string {
  const steps = name
    .split(/[/\\]/)
    .map((step) =>
      step
        .replace(/\p{Cc}|\uFFFD/gu, '')
        .replace(/^[._]+/, '')
        .replace(/(?:~|\.tmp|\.part)$/i, '$&-'),
    )
    .filter((step) => step !== '')
    .map((step) => (Buffer.byteLength(step) > 200 ? [...step].slice(0, 50).join('') : step));
  const wanted = [source, ...(steps.length > 0 ? steps : ['file'])].join('/');
  let key = wanted;
  for (let copy = 2; taken.has(key.toLowerCase()); copy++) key = `${wanted} (${copy})`;
  taken.add(key.toLowerCase());
  return key;
}
