import { execFile } from 'node:child_process';
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { copyFile, cp, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { listSettledInput } from '../../activities/inbox.js';
import { describeDamage } from '../../ledger/parts/files.js';
import type { Part } from '../../ledger/parts/list.js';
import { withinHome } from '../../ledger/paths.js';
import { reportsFolder } from '../../reports/custom/definitions.js';
import { createTablesLike } from '../../reports/custom/stored-tables.js';
import { readConfig } from '../../settings/load-settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { openStore } from '../../storage/files/file-store.js';
import { copyTables } from '../../storage/postgres/copy-tables.js';
import { column, type Database, json, openDatabase, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { unfinished } from '../home-folder.js';
import { stopLeftServers } from '../servers.js';
import { openSession, type Session } from '../session.js';
import { betweenBatches } from './between-batches.js';
import { Mirror } from './mirror.js';

export interface Backup {
  home: string;
  files: number;
  bytes: number;
  last_batch: number | null;
  warnings: string[];
}

type OnStage = (stage: string) => void;

const places = ['inbox', 'archive', 'lake', 'exports'] as const;

/** Copies a home as it is between two batches, into a home that stands alone. Half a backup never passes for one. */
export async function backUp(session: Session, dir: string, onStage: OnStage = () => {}): Promise<Backup> {
  const home = checkedTarget(session, dir);
  const copy = join(home, unfinished);
  await stopLeftServers(copy);
  await rm(copy, { recursive: true, force: true });

  const opening = openSession({ home: copy, env: {} });
  session.beforeClose(async () => (await opening).close());
  const target = await opening;
  // A pool of its own, since this process's worker may have to finish the batch that is waited for.
  const source = openDatabase((await session.servers.postgres()).url);
  const contents = await copyContents(session, { source, target: target.db, copy }, onStage).finally(() =>
    Promise.all([source.close(), target.close()]),
  );
  await copySettings(session.home, copy);
  await promisify(execFile)('sync', ['--file-system', copy]).catch(() => {});
  for (const name of [...readdirSync(copy).filter((own) => own !== 'id'), 'id'])
    await rename(join(copy, name), join(home, name));
  await rmdir(copy);
  return { home, ...contents };
}

/** Most files are copied while batches go on. The next batch waits only for those that changed meanwhile. */
async function copyContents(
  session: Session,
  { source, target, copy }: { source: Database; target: Database; copy: string },
  onStage: OnStage,
): Promise<Omit<Backup, 'home'>> {
  const { settings } = session;
  const [inbox, archive, lake, exports] = (await Promise.all(
    places.map(async (name) => new Mirror(await openStore(settings[name], settings.s3), join(copy, name))),
  )) as [Mirror, Mirror, Mirror, Mirror];
  onStage('files');
  for (const mirror of [archive, lake, exports]) await mirror.update();

  async function fromSnapshot(snapshot: Transaction, letGo: () => void): Promise<Omit<Backup, 'home'>> {
    onStage('the files that changed');
    const { files: waiting, warnings } = await listSettledInput(inbox.store, settings);
    await inbox.update(waiting);
    for (const mirror of [archive, lake, exports]) await mirror.update();
    warnings.push(...(await gatherParts(session, snapshot, archive)));
    letGo();

    onStage('the database');
    await target.transaction(async (tx) => {
      await createTablesLike(snapshot, tx);
      const others = await copyTables(snapshot, tx);
      if (others.length > 0) warnings.push(`These tables are not Spinmill's, and were left out: ${others.join(', ')}`);
      await detach(tx, session.homeId);
    });
    const [last = null] = await column<number>(snapshot, sql`select max(id) from batches where status <> 'queued'`);
    const files = [inbox, archive, lake, exports].flatMap(({ copied }) => [...copied.values()]);
    return { files: files.length, bytes: files.reduce((sum, { size }) => sum + size, 0), last_batch: last, warnings };
  }
  return betweenBatches(
    source,
    (running) => onStage(`waiting for batch ${running}`),
    (letGo) => source.transaction((snapshot) => fromSnapshot(snapshot, letGo), { readOnly: true }),
  );
}

/** Fetches the parts that lie in an earlier archive, and names those that are nowhere. */
async function gatherParts({ settings }: Session, snapshot: Transaction, archive: Mirror): Promise<string[]> {
  const warnings: string[] = [];
  for (const part of await snapshot.rows<Part>(sql`select * from live_parts`)) {
    if (!archive.copied.has(part.key)) {
      const earlier = await openStore(part.archive, settings.s3);
      const file = await earlier.stat(part.key);
      if (file) await archive.add(file, earlier);
    }
    const size = archive.copied.get(part.key)?.size;
    if (size !== part.bytes) warnings.push(describeDamage(part, size === undefined ? 'missing' : 'damaged'));
  }
  return warnings;
}

/** Whatever the original kept outside its home is now inside the copy, which must never reach for the original's. */
async function detach(tx: Transaction, homeId: string): Promise<void> {
  await tx.run(
    sql`update batches set places = places || ${json(Object.fromEntries(places.map((name) => [name, name])))}`,
  );
  await tx.run(sql`update parts set home = ${homeId}`);
  await tx.run(sql`delete from workers`);
}

async function copySettings(home: string, copy: string): Promise<void> {
  for (const file of readdirSync(home).filter((name) =>
    statSync(join(home, name), { throwIfNoEntry: false })?.isFile(),
  ))
    await copyFile(join(home, file), join(copy, file));
  if (existsSync(reportsFolder(home)))
    await cp(reportsFolder(home), reportsFolder(copy), { recursive: true, dereference: true });
  const config = Object.entries(await readConfig(join(home, 'config.json')));
  const kept = config.filter(([key]) => !places.some((name) => name === key));
  const tables = config.find(([key]) => key === 'lake')?.[1].tables;
  if (kept.length < config.length)
    await writeFile(
      join(copy, 'config.json'),
      `${JSON.stringify({ ...Object.fromEntries(kept), lake: tables && { tables } }, null, 2)}\n`,
    );
}

function checkedTarget({ home, settings, env }: Session, dir: string): string {
  if (env.DATABASE_URL)
    throw new UsageError(
      'backup is for a home with the embedded Postgres. For your own, use pg_dump as the runbook says.',
    );
  if (dir.includes('://')) throw new UsageError('A backup is a home, so it must go to a folder.');
  const target = resolve(dir);
  for (const folder of [home, ...places.map((name) => settings[name])].filter((place) => !place.startsWith('s3://'))) {
    if (withinHome(realPath(folder), realPath(target)) !== undefined)
      throw new UsageError(`${target} is inside ${folder}, which is to be copied. Give a folder elsewhere.`);
  }
  const isEmpty = (): boolean =>
    statSync(target).isDirectory() && readdirSync(target).every((name) => [unfinished, 'lost+found'].includes(name));
  if (existsSync(target) && !isEmpty())
    throw new UsageError(`${target} is not an empty folder, and a backup never overwrites anything.`);
  return target;
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}
