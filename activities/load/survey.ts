import { createReadStream } from 'node:fs';
import { appendFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Feed } from '../../feeds/feed.js';
import { otherShapesOf } from '../../feeds/sources.js';
import { fileSource } from '../../formats/byte-sources.js';
import { type ByteSource, RefusedFile } from '../../formats/contract.js';
import type { Member } from '../../formats/layout.js';
import { surveyFile } from '../../formats/survey/survey.js';
import type { Redaction } from '../../ledger/archive/redact.js';
import type { ErasedList } from '../../ledger/erasure/erased.js';
import { withoutExamples } from '../../ledger/erasure/names.js';
import type { Extent } from '../../ledger/slices.js';
import { stagingFolder } from '../../ledger/staging-file.js';
import { type BatchSettings, readOptionsOf } from '../../settings/settings.js';
import type { FileStore } from '../../storage/files/contract.js';
import { admissionOf } from './admit.js';

export interface Surveyed {
  refusal?: string;
  parts: Member[];
  truncated: boolean;
  warnings: string[];
  /** Where the unpacked copy is, if the pieces refer to one. */
  copy?: Extent;
  /** It has records of erased listeners, so the archive holds this copy of it instead, to which the pieces refer. */
  redaction?: Redaction | null;
  /** It is refused and mentions an erased listener, so the archive must not hold it. */
  withheld?: boolean;
}

export interface Surveyor {
  survey(source: ByteSource, feed: Feed, timezone?: string): Promise<Surveyed>;
  /** For plain bytes that the archive holds only compressed. */
  copyOf(source: ByteSource): Promise<Extent>;
  /** Puts the unpacked copies in the archive, as one object. */
  finish(): Promise<void>;
}

export function surveyor(
  archive: FileStore,
  job: {
    batch: number;
    settings: BatchSettings;
    sliceBytes: number;
    scratch: string;
    loadedBefore?: boolean;
    erased?: ErasedList | undefined;
  },
): Surveyor {
  const key = `${stagingFolder(job.batch)}/${crypto.randomUUID()}`;
  const copies = join(job.scratch, 'copies');
  const admission = job.erased && admissionOf(job.erased, archive, job.scratch);
  let copiedBytes: number | undefined;

  return {
    async survey(source, feed, timezone = job.settings.timezone) {
      // The first copy is written in place, which spares a big file a second pass.
      const scratchPath = copiedBytes === undefined ? copies : join(job.scratch, 'copy');
      const options = { ...readOptionsOf(job.settings), timezone };
      try {
        const { unpacked, ...survey } = await surveyFile(source, {
          shape: feed.shape,
          otherShapes: otherShapesOf(feed),
          options,
          // A mistyped declaration must not turn a file's plays into nothing.
          loadedBefore: job.loadedBefore && !feed.declared,
          sliceBytes: job.sliceBytes,
          scratchPath,
        });
        const plain = { parts: survey.parts, unpacked, feed, options };
        const redaction = await admission?.redact({
          ...plain,
          source: unpacked ? await fileSource(scratchPath) : source,
        });
        if (admission && redaction) {
          await rm(scratchPath, { force: true });
          const warnings = survey.warnings.map((warning) => withoutExamples(admission.erased, warning));
          return { ...survey, parts: redaction.parts, redaction, warnings };
        }
        if (!unpacked) return survey;
        const copy = { key, offset: copiedBytes ?? 0, size: (await stat(scratchPath)).size };
        if (scratchPath !== copies)
          await appendFile(copies, createReadStream(scratchPath) as never).then(() => rm(scratchPath));
        copiedBytes = copy.offset + copy.size;
        return { ...survey, copy };
      } catch (error) {
        if (!(error instanceof RefusedFile)) throw error;
        await rm(scratchPath, { force: true });
        const refused = { refusal: error.message, parts: [], truncated: false, warnings: [] };
        if (!admission || !(await admission.isMentioned(source, options.limits))) return refused;
        const refusal = `${withoutExamples(admission.erased, error.message)} It mentions an erased listener, so it stays where it is.`;
        return { ...refused, refusal, withheld: true };
      }
    },
    async copyOf(source) {
      const copy = { key, offset: copiedBytes ?? 0, size: source.size };
      await appendFile(copies, source.read(0, source.size) as never);
      copiedBytes = copy.offset + copy.size;
      return copy;
    },
    async finish() {
      if (copiedBytes !== undefined) await archive.put(key, copies);
    },
  };
}
