import { feedNamed } from '../../feeds/sources.js';
import type { BatchSettings } from '../../settings/settings.js';
import { openStore, storedSource } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import { sha256Of } from '../../storage/files/sha256.js';
import { PermanentError } from '../../storage/permanent-error.js';
import type { FileToClean } from './slices.js';
import { surveyor } from './survey.js';

export interface LedgerFile
  extends Pick<FileToClean, 'fileId' | 'owner' | 'timezone' | 'rules' | 'feed' | 'origin' | 'archived'> {
  path: string;
  sha256: string;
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
    const { survey, finish } = surveyor(archive, { ...job, scratch, loadedBefore: true });
    const surveyed: FileToClean[] = [];
    for (const file of job.files) {
      const { key, offset, size } = file.archived;
      const source = storedSource(archive, { key, offset, size });
      if ((await sha256Of(source)) !== file.sha256) {
        throw new PermanentError(
          `The archived copy of ${file.path} (${key}) is missing or damaged: restore it from a backup.`,
        );
      }
      const result = await survey(source, feedNamed(file.feed, job.settings, file.origin), file.timezone);
      if (result.refusal) throw new PermanentError(`${file.path} is refused under today's settings: ${result.refusal}`);
      surveyed.push({ ...file, ...result });
    }
    await finish();
    return surveyed;
  });
}
