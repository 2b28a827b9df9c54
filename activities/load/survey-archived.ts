import { join } from 'node:path';
import { feedNamed } from '../../feeds/sources.js';
import type { ByteSource } from '../../formats/contract.js';
import { isGzipped, openObject, within } from '../../ledger/archive/objects.js';
import type { Redaction } from '../../ledger/archive/redact.js';
import type { BatchSettings } from '../../settings/settings.js';
import { openStore, storedSource } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { sha256Of } from '../../storage/files/sha256.js';
import { PermanentError } from '../../storage/permanent-error.js';
import type { FileToClean } from './slices.js';
import { type Surveyed, surveyor } from './survey.js';

export interface LedgerFile
  extends Pick<FileToClean, 'fileId' | 'owner' | 'timezone' | 'rules' | 'feed' | 'origin' | 'archived'> {
  path: string;
  /** Of what the archive holds. */
  sha256: string;
  redaction: Redaction | null;
}

export interface SurveyJob {
  batch: number;
  settings: BatchSettings;
  sliceBytes: number;
  files: LedgerFile[];
}

/** Works out, with today's settings, how to read files that are already in the archive. */
export async function surveyArchived(job: SurveyJob): Promise<FileToClean[]> {
  const archive = await openStore(job.settings.archive, job.settings.s3);
  return withScratch(archive, `batch-${job.batch}`, async (scratch) => {
    const { survey, copyOf, finish } = surveyor(archive, { ...job, scratch, loadedBefore: true });
    const surveyed: FileToClean[] = [];
    let unpacked: { key: string; object: ByteSource | undefined } | undefined;
    for (const file of job.files) {
      const { key, offset, size } = file.archived;
      if (isGzipped(key) && unpacked?.key !== key)
        unpacked = { key, object: await openObject(archive, key, join(scratch, 'object')) };
      const source = isGzipped(key)
        ? unpacked?.object && within(unpacked.object, file.archived)
        : storedSource(archive, { key, offset, size });
      if (!source || (await sha256Of(source)) !== file.sha256) {
        throw new PermanentError(
          `The archived copy of ${file.path} (${key}) is missing or damaged: restore it from a backup.`,
        );
      }
      const known: Surveyed | null = file.redaction && { parts: file.redaction.parts, truncated: false, warnings: [] };
      const result = known ?? (await survey(source, feedNamed(file.feed, job.settings, file.origin), file.timezone));
      if (result.refusal) throw new PermanentError(`${file.path} is refused under today's settings: ${result.refusal}`);
      surveyed.push({ ...file, ...result, ...(isGzipped(key) && !result.copy && { copy: await copyOf(source) }) });
    }
    await finish();
    return surveyed;
  });
}
