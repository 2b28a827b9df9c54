import { createReadStream } from 'node:fs';
import { appendFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Feed } from '../../feeds/feed.js';
import { otherShapesOf } from '../../feeds/sources.js';
import { type ByteSource, RefusedFile } from '../../formats/contract.js';
import type { Part } from '../../formats/layout.js';
import { surveyFile } from '../../formats/survey/survey.js';
import type { Extent } from '../../ledger/slices.js';
import { workFolder } from '../../ledger/work-file.js';
import { type BatchSettings, readOptionsOf } from '../../settings/settings.js';
import type { FileStore } from '../../storage/files/file-store.js';

export interface Surveyed {
  refusal?: string;
  parts: Part[];
  truncated: boolean;
  warnings: string[];
  /** Where the unpacked copy is, if the pieces refer to one. */
  copy?: Extent;
}

export interface Surveyor {
  survey(source: ByteSource, feed: Feed, timezone?: string): Promise<Surveyed>;
  /** Puts the unpacked copies in the archive, as one object. */
  finish(): Promise<void>;
}

export function surveyor(
  archive: FileStore,
  job: { batch: number; settings: BatchSettings; sliceBytes: number; scratch: string; loadedBefore?: boolean },
): Surveyor {
  const key = `${workFolder(job.batch)}/${crypto.randomUUID()}`;
  const copies = join(job.scratch, 'copies');
  let copiedBytes: number | undefined;

  return {
    async survey(source, feed, timezone = job.settings.timezone) {
      // The first copy is written in place, which spares a big file a second pass.
      const scratchPath = copiedBytes === undefined ? copies : join(job.scratch, 'copy');
      try {
        const { unpacked, ...survey } = await surveyFile(source, {
          shape: feed.shape,
          otherShapes: otherShapesOf(feed),
          options: { ...readOptionsOf(job.settings), timezone },
          // A mistyped declaration must not turn a file's plays into nothing.
          loadedBefore: job.loadedBefore && !feed.declared,
          sliceBytes: job.sliceBytes,
          scratchPath,
        });
        if (!unpacked) return survey;
        const copy = { key, offset: copiedBytes ?? 0, size: (await stat(scratchPath)).size };
        if (scratchPath !== copies)
          await appendFile(copies, createReadStream(scratchPath) as never).then(() => rm(scratchPath));
        copiedBytes = copy.offset + copy.size;
        return { ...survey, copy };
      } catch (error) {
        if (!(error instanceof RefusedFile)) throw error;
        await rm(scratchPath, { force: true });
        return { refusal: error.message, parts: [], truncated: false, warnings: [] };
      }
    },
    async finish() {
      if (copiedBytes !== undefined) await archive.put(key, copies);
    },
  };
}
