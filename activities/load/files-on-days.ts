import { join } from 'node:path';
import { cleanFile } from '../../feeds/clean-file.js';
import { factTables } from '../../feeds/facts.js';
import { feedNamed } from '../../feeds/sources.js';
import { RefusedFile } from '../../formats/contract.js';
import { wallClockReader } from '../../formats/times/zones.js';
import { openStore, storedSource } from '../../storage/files/file-store.js';
import { withScratch } from '../../storage/files/scratch.js';
import type { SurveyJob } from './survey-archived.js';

const dayMs = 86_400_000;

/** Of some archived files, those in which today's settings find a record on these days. Runs in a thread. */
export async function filesOnDays(
  job: Omit<SurveyJob, 'sliceBytes'> & { from: string; to: string },
): Promise<number[]> {
  const archive = await openStore(job.settings.archive, job.settings.s3);
  return withScratch(archive, `batch-${job.batch}`, async (scratch) => {
    const found = new Set<number>();
    for (const { fileId, feed: name, origin, archived, timezone } of job.files) {
      const feed = feedNamed(name, job.settings, origin);
      if (!feed.fact) continue;
      const timeIndex = Object.keys(feed.columns).indexOf(factTables[feed.fact].time);
      const instantOf = wallClockReader(timezone);
      const [first, end] = [instantOf(Date.parse(job.from)), instantOf(Date.parse(job.to) + dayMs)];
      const reading = { settings: { ...job.settings, timezone }, scratchPath: join(scratch, 'copy') };
      await cleanFile(storedSource(archive, archived), feed, reading, {
        ignored() {},
        cleaned(cells) {
          const time = cells[timeIndex];
          if (typeof time === 'number' && time >= first && time < end) found.add(fileId);
        },
      }).catch((error) => {
        if (!(error instanceof RefusedFile)) throw error;
      });
    }
    return [...found];
  });
}
