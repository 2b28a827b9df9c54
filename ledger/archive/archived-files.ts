import type { Feed } from '../../feeds/feed.js';
import { feedNamed } from '../../feeds/sources.js';
import { fileSource } from '../../formats/byte-sources.js';
import { type ByteSource, type ReadOptions, RefusedFile } from '../../formats/contract.js';
import { surveyFile } from '../../formats/survey/survey.js';
import { readOptionsOf } from '../../settings/settings.js';
import { groupedBy } from '../../storage/grouped-by.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import { atHome, type Batch, batchColumns } from '../batch.js';
import type { Resources } from '../resources.js';
import type { Extent } from '../slices.js';
import type { PlainFile } from './find-records.js';
import { archivedExtent, archivedHash } from './objects.js';
import type { Redaction } from './redact.js';

/** A file of the ledger whose bytes are in the archive, with what it was first read by. */
export interface ArchivedFile {
  id: number;
  batch: number;
  path: string;
  refused: boolean;
  extent: Extent;
  /** Of what the archive holds. */
  sha256: string;
  redaction: Redaction | null;
  feed: Feed;
  options: ReadOptions;
  sliceBytes: number;
  /** The same for files whose records are the same. */
  reading: string;
}

/** The files that meet a condition, by the key of their object. */
export async function archivedFiles(
  { settings: today, home }: Pick<Resources, 'home'> & Pick<Batch, 'settings'>,
  db: Queryable,
  which: Sql,
): Promise<Map<string, ArchivedFile[]>> {
  const rows = await db.rows<Omit<ArchivedFile, 'feed'> & { source: string; timezone: string | null }>(sql`
    select
      id, batch_id as batch, path, status = 'refused' as refused, ${archivedExtent} as extent, ${archivedHash} as sha256,
      redaction, feed as source, timezone
    from files where archive_key is not null and not archive_expired and ${which} order by id`);
  const ids = [...new Set(rows.map(({ batch }) => batch))];
  const batches = await db.rows<Batch>(sql`select ${batchColumns} from batches where id = any (${ids})`);
  const byId = new Map(batches.map((batch) => [batch.id, atHome(batch, home)]));
  const files = rows.map(({ source, timezone, ...file }) => {
    const { settings, request } = byId.get(file.batch) as Batch;
    const loaded = readOptionsOf(settings);
    // Positions depend on the other settings, but not on the order of dates, which a reprocess may have put right.
    const options = {
      ...loaded,
      timezone: timezone ?? loaded.timezone,
      dateOrder: today.input.dateOrder ?? loaded.dateOrder,
    };
    const feed = feedNamed(source, settings, {
      path: file.path,
      imported: request.kind === 'run' ? request.imported : undefined,
    });
    const reading = JSON.stringify([file.extent, file.refused && file.path, source, feed.declared, options]);
    return { ...file, feed, options, sliceBytes: settings.input.sliceBytes, reading };
  });
  return groupedBy(files, ({ extent }) => extent.key);
}

/** Gives nothing for a file whose records can't be told. The caller removes what is written to `scratchPath`. */
export async function plainFileOf(
  { feed, options, redaction, refused, sliceBytes }: ArchivedFile,
  source: ByteSource,
  scratchPath: string,
): Promise<PlainFile | undefined> {
  if (refused || redaction?.parts.length === 0) return undefined;
  if (redaction) return { source, parts: redaction.parts, unpacked: false, feed, options };
  try {
    const request = { shape: feed.shape, otherShapes: [], options, loadedBefore: true, sliceBytes, scratchPath };
    const { parts, unpacked } = await surveyFile(source, request);
    return { source: unpacked ? await fileSource(scratchPath) : source, parts, unpacked, feed, options };
  } catch (error) {
    if (error instanceof RefusedFile) return undefined;
    throw error;
  }
}
