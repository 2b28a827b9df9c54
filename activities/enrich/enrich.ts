import type { FactFeed } from '../../feeds/feed.js';
import type { Attempt } from '../../ledger/exclusive.js';
import { once } from '../../ledger/step.js';
import { BinaryRecord } from '../../storage/binary-record.js';
import { BinaryRows, type ColumnType } from '../../storage/binary-rows.js';
import { CsvRows } from '../../storage/csv-rows.js';
import { openStore } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { fileWriter, readWorkFile, type WorkFile } from '../../storage/files/work-file.js';
import { copyIn } from '../../storage/postgres/copy.js';
import type { Database, Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { feedOfTarget, isFactFeed, requireStaging, stagedDays, verdictsOf } from '../batch/staging.js';
import { type StagedSlice, stagedFileColumns, stagedSlices } from '../clean/staged-files.js';
import type { TargetRef } from '../duplicates.js';
import { workFolder } from '../load/survey.js';
import { tableForDays } from '../partitions.js';
import { csvHeader } from '../post-analyse/fact-csv.js';
import { lookupFetcher } from './lookup-maps.js';

export interface EnrichPart extends TargetRef {
  part: number;
  slices: number[];
}

export interface Enriched {
  stored: number;
  accepted: number;
  /** The accepted records as CSV without a header, unless they may still change. */
  csv?: WorkFile | undefined;
}

interface Verdict {
  copy: number;
  rejected: boolean;
  duplicate: boolean;
}

const flushBytes = 256 * 1024;

/** Completes some slices from the lookups and stores them, unseen until the batch is published. Runs in a thread. */
export function enrichSlices(db: Database, input: EnrichPart & { attempt: Attempt }): Promise<Enriched> {
  const { batch: id, target, part, attempt } = input;
  return once(db, { batch: id, name: `enrich ${target} ${part}`, attempt }, async (tx, { settings }) => {
    await requireStaging(tx, id);
    const feed = feedOfTarget(target, isFactFeed);
    const slices = (await stagedSlices(tx, id, target)).filter(({ slice }) => input.slices.includes(slice));
    const archive = await openStore(settings.archive, settings.s3);
    const columns = storedColumns(feed);
    const record = new BinaryRecord(columns, Object.keys(stagedFileColumns(feed)).length);

    async function* chunksOf({ rows }: StagedSlice): AsyncIterable<void> {
      for await (const chunk of readWorkFile(archive, rows)) yield record.feed(chunk);
    }
    const fetch = lookupFetcher(tx, record, async (visit) => {
      for (const slice of slices) for await (const _ of chunksOf(slice)) while (record.advance()) visit();
    });
    const complete = await feed.enricher?.({ record, rules: settings.rules, fetch });
    const verdicts = await verdictsFor(tx, id, slices);
    const at = record.indexesOf('file_id', 'position', 'copy', 'duplicate', 'written_by');
    record.set(at.written_by, id);

    return withScratch(archive, `batch-${id}`, async (scratch) => {
      const rows = new BinaryRows();
      let accepted = 0;
      const csv = !feed.published ? { rows: new CsvRows(), file: fileWriter(scratch) } : undefined;
      const csvColumns = ['id', ...csvHeader(feed.fact).slice(1)].map((name) => record.indexOf(name));

      function storeFedRecords(): void {
        while (record.advance()) {
          const verdict = verdicts.get(record.number(at.file_id))?.get(record.number(at.position));
          if (verdict?.rejected) continue;
          record.set(at.copy, verdict?.copy ?? 0);
          record.set(at.duplicate, verdict?.duplicate ?? false);
          complete?.();
          record.writeTo(rows);
          if (verdict?.duplicate) continue;
          accepted++;
          csv?.rows.row(record, csvColumns, verdict?.copy ?? 0);
        }
      }
      async function* encoded(): AsyncIterable<Buffer> {
        for (const slice of slices) {
          for await (const _ of chunksOf(slice)) {
            storeFedRecords();
            if (csv && csv.rows.length >= flushBytes) csv.file.write(csv.rows.lend());
            yield rows.take();
          }
        }
      }

      const table = await tableForDays(tx, feed.fact, await stagedDays(tx, id, target));
      const stored = await copyIn(tx, table, Object.keys(columns), encoded());
      csv?.file.write(csv.rows.lend());
      return { fact: feed.fact, stored, accepted, csv: await csv?.file.putIn(archive, workFolder(id)) };
    });
  });
}

function storedColumns(feed: FactFeed): Record<string, ColumnType> {
  return { ...stagedFileColumns(feed), written_by: 'integer', copy: 'integer', duplicate: 'boolean', ...feed.added };
}

/** By file, then by position. */
async function verdictsFor(
  tx: Transaction,
  batch: number,
  slices: readonly StagedSlice[],
): Promise<Map<number, Map<number, Verdict>>> {
  const found = await tx.rows<Verdict & { file_id: number; position: number }>(sql`
    select file_id, position, copy, rejected, duplicate
    from ${verdictsOf(batch)} verdicts
    join (
      select (piece ->> 'fileId')::integer as file_id, range_agg(int8range((piece #>> '{piece,start}')::bigint, (piece #>> '{piece,end}')::bigint, '[]')) as spans
      from slices, json_array_elements(pieces) as piece
      where batch_id = ${batch} and number = any (${slices.map(({ slice }) => slice)})
      group by 1
    ) pieces using (file_id)
    where spans @> position`);
  const verdicts = new Map<number, Map<number, Verdict>>();
  for (const verdict of found) {
    verdicts.set(verdict.file_id, (verdicts.get(verdict.file_id) ?? new Map()).set(verdict.position, verdict));
  }
  return verdicts;
}
