import { statfs } from 'node:fs/promises';
import { withSeparators } from '../../formats/output/readable.js';
import { type Batch, batchColumns, batchPaths } from '../../ledger/batch.js';
import { removeUnlistedParts } from '../../ledger/parts/sweep.js';
import { partsFolder, withPartWriter } from '../../ledger/parts/write.js';
import type { Resources } from '../../ledger/resources.js';
import { type Store, withStore } from '../../ledger/store.js';
import { syncLake } from '../../outputs/lake-facts.js';
import { withOutput } from '../../outputs/output.js';
import { syncStar } from '../../outputs/star.js';
import { UsageError } from '../../settings/usage-error.js';
import { isRemote, openStore } from '../../storage/files/file-store.js';
import { sweepScratch } from '../../storage/files/scratch.js';
import { column, json, lockUntilCommit, one, type Transaction } from '../../storage/postgres/database.js';
import { appliedMigrations } from '../../storage/postgres/migrate.js';
import { sql } from '../../storage/sql.js';
import { moveFacts, nextRun } from './move-facts.js';
import { moveLookups } from './move-lookups.js';

// Release 0.1.0 kept facts as rows in Postgres. This moves them, in steps that each commit, so it goes on after a kill.

const writer = 'upgrade';
const bytesForARecord = { kept: 110, whileMoved: 300 };

export async function checkRoom(resources: Resources): Promise<void> {
  const { settings, db, home } = await owningResources(resources);
  const { all, busiest } = await one<{ all: number; busiest: number }>(
    db,
    sql`
      select coalesce(sum(records), 0)::bigint as all, coalesce(max(records), 0)::bigint as busiest
      from (select day, sum(accepted + duplicates) as records from day_counts group by day) days`,
  );
  const isLocal = !isRemote(await openStore(settings.archive, settings.s3));
  const needed = 16e6 + busiest * bytesForARecord.whileMoved + (isLocal ? all * bytesForARecord.kept : 0);
  const folder = isLocal ? settings.archive : home;
  const { bavail, bsize } = await statfs(folder);
  if (bavail * bsize >= needed) return;
  const megabytes = (bytes: number): string => `${withSeparators(Math.ceil(bytes / 1e6))} MB`;
  throw new Error(
    `The upgrade needs about ${megabytes(needed)} of disk space for ${folder}, which has ${megabytes(bavail * bsize)} free. Nothing is changed.`,
  );
}

export async function moveToParts(own: Resources, tell: (line: string) => void): Promise<void> {
  const resources = await owningResources(own);
  const { db, settings } = resources;
  /** Gives false once there is nothing to do. Another command may be taking the same steps. */
  const inTurn = (work: (store: Store) => Promise<string | undefined>): Promise<boolean> =>
    db.transaction(async (tx) => {
      await lockUntilCommit(tx, 'migrate');
      if ((await appliedMigrations(tx)).includes('007-drop-facts.sql')) return false;
      const name = await withStore(resources, tx, {}, work);
      if (name) await tx.run(sql`insert into upgrade_steps values (${name})`);
      return name !== undefined;
    });
  const once = (name: string, doing: string, work: (store: Store) => Promise<void>): Promise<boolean> =>
    inTurn(async (store) => {
      if ((await store.tx.rows(sql`select from upgrade_steps where name = ${name}`)).length > 0) return undefined;
      tell(`Upgrading: ${doing}`);
      return work(store).then(() => name);
    });

  const moveNext = async (store: Store): Promise<string | undefined> => {
    const run = await nextRun(store.tx);
    if (!run) return undefined;
    tell(
      `Upgrading: moving ${run.fact} of ${run.first} to Parquet, with ${withSeparators(run.recordsLeft)} records to go`,
    );
    await withPartWriter(store, writer, (parts) => moveFacts(store.tx, parts, run));
    return `${run.fact} ${run.first}`;
  };
  while (await inTurn(moveNext));

  await once('lookups', 'giving the lookups their first versions', async (store) => {
    await withPartWriter(store, writer, (parts) => moveLookups(store, parts));
    await beginAgain(resources, store.tx);
  });
  await once('star', 'filling the star schema', (store) => syncStar(store, settings));
  await once('lake', 'writing the lake', async (store) => {
    const months = await column<string>(
      store.tx,
      sql`select distinct to_char(day, 'YYYY-MM') from day_counts order by 1`,
    );
    for (const month of months) {
      if (months.length > 1) tell(`Upgrading: writing the lake for ${month}`);
      await withOutput(store.tx, { ...settings, owner: writer }, 'lake', (lake) => syncLake(store, lake, [month]));
    }
    await removeUnlistedParts(resources, store.tx, settings, partsFolder(writer));
    for (const place of [settings.archive, settings.lake])
      await sweepScratch(await openStore(place, settings.s3), `${writer}.`);
  });
}

/** What an unfinished batch had staged is gone. It gets a new workflow, which starts from its files in the archive. */
async function beginAgain({ home, homeId, settings }: Resources, tx: Transaction): Promise<void> {
  await tx.run(
    sql`delete from steps where name <> 'claim'; delete from slices; delete from day_counts where part_id is null`,
  );
  await tx.run(sql`update touched set owner_id = batch_id where target = 'profiles'`);
  await tx.run(sql`
    update batches set status = 'queued', starts = starts + 1, workflow_id = workflow_id || '-upgraded'
    where status in ('queued', 'running')`);
  const own = await tx.rows<Batch>(
    sql`select ${batchColumns} from batches where status = 'queued' and home_queue like ${`%-home-${homeId}`}`,
  );
  for (const { id, request } of own) {
    await tx.run(sql`
      update batches set places = ${json(batchPaths(home, { request, settings }))}, settings = settings || ${json({ star: settings.star })}
      where id = ${id}`);
  }
}

/** Parts belong in the archive that the batches used. A worker on another machine may have no settings of its own. */
async function owningResources(resources: Resources): Promise<Resources> {
  const { db, homeId, settings } = resources;
  const newest = await one<Batch>(
    db,
    sql`select settings, home_queue as "homeQueue" from batches order by id desc limit 1`,
  );
  const { archive, lake, s3 } = newest.settings;
  if (archive === settings.archive || newest.homeQueue.endsWith(`-home-${homeId}`)) return resources;
  const [key] = await column<string>(
    db,
    sql`select archive_key from files where status = 'loaded' and not archive_expired order by id desc limit 1`,
  );
  if (key !== undefined && (await (await openStore(settings.archive, settings.s3)).stat(key))) return resources;
  if ([archive, lake].every((place) => place.startsWith('s3://')))
    return { ...resources, settings: { ...settings, archive, lake, s3 } };
  if (key === undefined) return resources;
  throw new UsageError(
    `The upgrade moves the facts into the archive, which was ${archive}. Run it from that home, or set "archive" to where those files are now.`,
  );
}
