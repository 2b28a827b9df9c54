import { join } from 'node:path';
import { namesListeners } from '../../feeds/record-owners.js';
import type { ByteSource, Limits } from '../../formats/contract.js';
import type { PlainFile } from '../../ledger/archive/find-records.js';
import { fileKey } from '../../ledger/archive/objects.js';
import { type Redaction, redactRecords } from '../../ledger/archive/redact.js';
import { searchUnread } from '../../ledger/archive/refused.js';
import { Erased, type ErasedList } from '../../ledger/erasure/erased.js';
import type { FileStore } from '../../storage/files/contract.js';

/** Keeps erased listeners out of the archive, and so out of all that is read from it. */
export interface Admission {
  erased: Erased;
  /** If the file has records of theirs, puts a copy without them in the archive. */
  redact(file: PlainFile): Promise<Redaction | undefined>;
  /** For a refused file. */
  isMentioned(source: ByteSource, limits: Limits): Promise<boolean>;
}

export function admissionOf(list: ErasedList, archive: FileStore, scratch: string): Admission {
  const erased = new Erased(list);
  const path = join(scratch, 'redacted');
  return {
    erased,
    async redact(file) {
      const { redaction } = (namesListeners(file.feed) && (await redactRecords(file, erased, path))) || {};
      if (redaction) await archive.put(fileKey(redaction.sha256), path);
      return redaction;
    },
    isMentioned: async (source, limits) => (await searchUnread(source, erased, path, limits)) === 'found',
  };
}
