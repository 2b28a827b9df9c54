import { facts } from '../../feeds/facts.js';
import { type Batch, type BatchRef, type Derived, isRefreshed } from '../../ledger/batch.js';
import { onceWithStore } from '../../ledger/staging.js';
import type { Store } from '../../ledger/store.js';
import { touchedBy } from '../../ledger/touched.js';
import { audienceFolder, writeAudienceFiles } from '../../outputs/audience-files.js';
import { allSongPartitions, songKeys, writeSongs, writeWholeTable } from '../../outputs/lake-dimensions.js';
import { factsOfLake, type LakeTables, starOfLake, syncLake } from '../../outputs/lake-facts.js';
import { type Output, withOutput } from '../../outputs/output.js';
import { exportAccepted, exportRejected } from '../../outputs/record-exports.js';
import { exportReports } from '../../outputs/report-exports.js';
import { syncStar } from '../../outputs/star.js';
import { lakeTableNames } from '../../settings/settings.js';
import { openStore } from '../../storage/files/file-store.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

const monthsOf = (days: readonly string[]): string[] => [...new Set(days.map((day) => day.slice(0, 7)))];

const isRebuild = ({ request }: Batch): boolean => request.kind === 'rebuild';

const wantedOf = (tables: LakeTables, { settings }: Batch): LakeTables =>
  Object.fromEntries(Object.entries(tables).filter(([name]) => settings.lakeTables.includes(name)));

function writing(
  services: Services,
  { batch: id, name, place }: BatchRef & { name: string; place: Extract<Derived, 'lake' | 'exports'> },
  work: (store: Store, output: Output, batch: Batch) => Promise<void>,
): Promise<void> {
  return onceWithStore(services, { batch: id, name }, async (store, batch) => {
    if (!isRefreshed(batch, place)) return;
    await withOutput(store.tx, { ...batch.settings, owner: `batch-${id}` }, place, (output) =>
      work(store, output, batch),
    );
  });
}

/** The months of the lake that a batch brings up to date. A rebuild does all. */
async function lakeMonths({ tx }: Store, batch: Batch): Promise<string[] | undefined> {
  const days = sql`select distinct day from touched where batch_id = ${batch.id} and day is not null`;
  return isRebuild(batch) ? undefined : monthsOf(await column<string>(tx, days));
}

/** Writes the files of the lake's `plays` and `views` that the batch added or changed. */
export function writeLakeFacts(services: Services, { batch: id }: BatchRef): Promise<void> {
  return writing(services, { batch: id, name: 'write lake facts', place: 'lake' }, async (store, lake, batch) =>
    syncLake(store, lake, await lakeMonths(store, batch), wantedOf(factsOfLake, batch)),
  );
}

/** The same for the lake's star: `songplays` and its dimensions. */
export function writeLake(services: Services, { batch: id }: BatchRef): Promise<void> {
  return writing(services, { batch: id, name: 'write lake', place: 'lake' }, async (store, lake, batch) => {
    const { tx } = store;
    const isWanted = (table: string): boolean => batch.settings.lakeTables.includes(table);
    // Left there, they would grow out of date, and keep what is erased.
    await lake.removeOthers(await lake.keysIn(lakeTableNames.filter((table) => !isWanted(table))), new Set());
    await syncLake(store, lake, await lakeMonths(store, batch), wantedOf(starOfLake, batch));
    if (isWanted('users') && (isRebuild(batch) || (await touchedBy(tx, id, 'plays')).changed))
      await writeWholeTable(store, lake, 'users');

    const changedSongs = sql`select distinct year, artist_id from touched_song_partitions where batch_id = ${id}`;
    if (!isRebuild(batch) && (await tx.rows(sql`${changedSongs} limit 1`)).length === 0) return;
    if (isWanted('artists')) await writeWholeTable(store, lake, 'artists');
    if (!isWanted('songs')) return;
    if (isRebuild(batch)) await lake.removeOthers(await lake.keysIn(['songs']), new Set(await songKeys(tx)));
    await writeSongs(store, lake, isRebuild(batch) ? allSongPartitions : changedSongs);
  });
}

export function writeStar(services: Services, { batch: id }: BatchRef): Promise<void> {
  return onceWithStore(services, { batch: id, name: 'write star' }, async (store, batch) => {
    if (isRefreshed(batch, 'star')) await syncStar(store, batch.settings, { anew: isRebuild(batch) });
  });
}

/** Exports the accepted and rejected records of every batch that this one touched. */
export function writeRecords(services: Services, { batch: id }: BatchRef): Promise<void> {
  return writing(
    services,
    { batch: id, name: 'write records', place: 'exports' },
    async (store, exports, { settings }) => {
      for (const owner of new Set([id, ...(await touchedBy(store.tx, id, 'rejects')).owners]))
        await exportRejected(exports, owner);
      for (const fact of facts) {
        for (const owner of (await touchedBy(store.tx, id, fact)).owners)
          await exportAccepted(store, exports, settings, fact, owner);
      }
    },
  );
}

/** Exports the stored reports of every batch and day that this one touched. */
export function writeReports(services: Services, { batch: id }: BatchRef): Promise<void> {
  return writing(services, { batch: id, name: 'write reports', place: 'exports' }, async ({ tx }, exports, batch) => {
    const { days, owners } = await touchedBy(tx, id, 'plays');
    await exportReports(exports, owners, monthsOf(days));
    const [run] = isRebuild(batch) ? await column<number | null>(tx, sql`table latest_audience_run`) : [];
    if (!run || (await exports.keysIn([audienceFolder(run)])).length > 0) return;
    await writeAudienceFiles(
      tx,
      await openStore(`${batch.settings.exports}/${audienceFolder(run)}`, batch.settings.s3),
      run,
    );
  });
}
