import { hash } from 'node:crypto';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { cached, inUseMs, isCached, newestFirst } from '../cache.js';
import { cacheFolder } from '../resources.js';
import type { Part } from './list.js';

/**
 * Some parts whose rollups are in the cache. It is named after them, and parts never change, so it is never stale: it
 * serves as long as all of them are live. `NAME.parts` lists them, and each `NAME.…` beside it is a rollup.
 */
export interface Shard {
  name: string;
  parts: readonly Part[];
  rows: number;
}

const listing = (parts: readonly Part[]): string =>
  parts
    .map(({ key }) => basename(key))
    .sort()
    .join('\n');
const nameOf = (text: string): string => hash('sha256', text).slice(0, 24);

export function shardOf(parts: readonly Part[]): Shard {
  return { name: nameOf(listing(parts)), parts, rows: parts.reduce((sum, part) => sum + part.rows, 0) };
}

export const shardFile = (home: string, { name }: Pick<Shard, 'name'>, ending: string): string =>
  join(cacheFolder(home, 'rollups'), `${name}.${ending}`);

export async function listShard(home: string, shard: Shard): Promise<void> {
  await cached(shardFile(home, shard, 'parts'), (spare) => writeFile(spare, listing(shard.parts)));
}

const knownLists = new Map<string, string[]>();

/** Each shard in the cache, with the file names of its parts. */
async function listedShards(home: string): Promise<Map<string, string[]>> {
  const files = await readdir(cacheFolder(home, 'rollups')).catch(() => []);
  const shards = new Map<string, string[]>();
  for (const name of files.flatMap((file) => /^(\w+)\.parts$/.exec(file)?.[1] ?? [])) {
    if (!knownLists.has(name)) {
      const text = await readFile(shardFile(home, { name }, 'parts'), 'utf8').catch(() => '');
      if (nameOf(text) !== name) continue;
      knownLists.set(name, text.split('\n'));
    }
    shards.set(name, knownLists.get(name) as string[]);
  }
  return shards;
}

/** Shards that have the file with some ending and hold each of some parts at most once, and the parts that are left. */
export async function coverOf(
  home: string,
  parts: readonly Part[],
  ending: string,
): Promise<{ shards: Shard[]; rest: Part[] }> {
  const left = new Map(parts.map((part) => [basename(part.key), part]));
  const largestFirst = [...(await listedShards(home))].sort(([, a], [, b]) => b.length - a.length);
  const shards: Shard[] = [];
  for (const [name, keys] of largestFirst) {
    if (!keys.every((key) => left.has(key)) || !isCached(shardFile(home, { name }, ending))) continue;
    shards.push(shardOf(keys.map((key) => left.get(key) as Part)));
    for (const key of keys) left.delete(key);
  }
  return { shards, rest: [...left.values()] };
}

/** Removes at once the rollups of parts that are deleted. With the files that are `wanted`, also all others that lie unused. */
export async function forgetShards(home: string, db: Queryable, wanted?: ReadonlySet<string>): Promise<void> {
  const [files, shards] = [await newestFirst(cacheFolder(home, 'rollups')), await listedShards(home)];
  const keys = new Set(
    (await column<string>(db, sql`select key from parts where kind = 'plays'`)).map((key) => basename(key)),
  );
  for (const { path, name, ageMs } of files) {
    const [shard = ''] = name.split('.');
    const isIdle = wanted !== undefined && !wanted.has(path) && ageMs > inUseMs;
    if (!isIdle && shards.get(shard)?.every((key) => keys.has(key))) continue;
    await rm(path, { recursive: true, force: true });
    knownLists.delete(shard);
  }
}
