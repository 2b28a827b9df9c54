import { type Declaring, feedNamed } from '../../feeds/sources.js';
import { archivedExtent, archivedHash } from '../../ledger/archive/objects.js';
import { addWarnings, type Batch } from '../../ledger/batch.js';
import { inParallel } from '../../storage/in-parallel.js';
import { packInOrder } from '../../storage/pack-in-order.js';
import { PermanentError } from '../../storage/permanent-error.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import type { Threads } from '../services.js';
import { sliceBytesFor, storeSlices } from './slices.js';
import type { LedgerFile } from './survey-archived.js';

type Reopened = LedgerFile & { expired: boolean; declared_feed: string | null; is_lookup: boolean };

interface Reopening {
  /** A condition on `files` and their `batches`. */
  which: Sql;
  /** With the rules and zone of the batch that brought each, not today's. */
  asLoaded?: boolean;
}

/** The zone that a correction reads a file in. One that was given for a batch describes its files, so it outlasts the configured one. */
export function zoneOfFile({ request, settings }: Batch): Sql {
  return sql`coalesce(${request.overrides?.timezone ?? null}, batches.request #>> '{overrides,timezone}', ${settings.timezone})`;
}

/** Of `files` and their `batches`, what a `LedgerFile` has however it is to be read. */
export const ledgerFileColumns = sql`
  files.id as "fileId", feed, path, ${archivedHash} as sha256, redaction,
  json_build_object('path', path, 'imported', request -> 'imported') as origin,
  ${archivedExtent} as archived, archive_expired as expired`;

/** Slices files that are in the archive already. */
export async function reopenFiles(
  tx: Transaction,
  batch: Batch,
  threads: Threads,
  { which, asLoaded }: Reopening,
): Promise<void> {
  const { id, settings, request } = batch;
  const files = await tx.rows<Reopened>(sql`
    select
      ${ledgerFileColumns}, ${request.kind === 'replay' ? sql`${id}::integer` : sql`batch_id`} as owner,
      ${asLoaded ? sql`settings ->> 'timezone'` : zoneOfFile(batch)} as timezone,
      ${asLoaded ? sql`settings ->> 'rules'` : sql`${settings.rules}::text`} as rules, declared_feed, is_lookup
    from files join batches on batches.id = batch_id
    where ${which}
    order by files.id`);
  for (const file of files) checkSameKind(file, settings);
  const expired = files.filter((file) => file.expired).map((file) => file.path);
  const gone = `retention.archiveDays has removed ${expired.slice(0, 5).join(', ')} from the archive. Send the same bytes again first.`;
  if (expired.length > 0 && request.kind !== 'replay') {
    const what = request.kind === 'reprocess' ? "These days can't be rebuilt" : "A file can't be read again";
    throw new PermanentError(`${what}: ${gone}`);
  }
  if (expired.length > 0) await addWarnings(tx, id, [`Some rejects can't be replayed: ${gone}`]);

  const present = files.filter((file) => !file.expired);
  const totalBytes = present.reduce((total, file) => total + file.archived.size, 0);
  const sliceBytes = sliceBytesFor(settings, totalBytes);
  const groups = packInOrder(present, (file) => file.archived.size, sliceBytes, 1000);
  const surveyed = await inParallel(groups, threads.count, (group) =>
    threads.run('surveyArchived', { batch: id, settings, sliceBytes, files: group }),
  );
  await storeSlices(tx, batch, surveyed.flat());
}

/** Facts can be read again as other facts, but a lookup's rows have a history of their own. */
function checkSameKind({ feed: name, path, declared_feed, is_lookup }: Reopened, settings: Declaring): void {
  if (declared_feed === null) return;
  const { fact, declared } = feedNamed(name, settings);
  if (declared?.feed === declared_feed || (fact && !is_lookup)) return;
  throw new PermanentError(
    `${path} was loaded as ${declared_feed}, and can't be read again as ${declared?.feed}: undo its batch, and send it again.`,
  );
}
