import { excludedListeners } from '../feeds/excluded-listeners.js';
import type { BatchDetails, FileOutcome } from '../operations/history.js';
import type { Reject } from '../operations/rejects.js';
import type { Columns } from '../reports/report.js';

// What `dashboard.listeners: false` takes out of the pages. A record's text, a message that quotes one, and the folders of a
// file may each name a listener, and which of them does can't be told.

export const withheld = '(may name a listener: see the command line)';

export const namesListeners = (columns: Columns): boolean => 'user_id' in columns;

const feedFolder = (path: string): string => `${path.split('/')[0]}/…`;

export function privateReject(reject: Reject): Reject {
  return { ...reject, file: feedFolder(reject.file), detail: withheld, raw: withheld };
}

export function privateFile<File extends Pick<FileOutcome, 'path' | 'note'>>(file: File): File {
  return {
    ...file,
    ...('archived' in file && { archived: null }),
    path: feedFolder(file.path),
    note: file.note && withheld,
  };
}

export function privateFailure<Failure extends { error: string | null }>(failure: Failure): Failure {
  return { ...failure, error: failure.error && withheld };
}

export function privateBatch(details: BatchDetails): BatchDetails {
  const { batch, files, warnings, request, settings } = details;
  const warning = `Its warnings may name listeners. See: spinmill batches ${batch}`;
  return {
    ...privateFailure(details),
    files: files.map(privateFile),
    warnings: warnings.length > 0 ? [warning] : [],
    request: request.kind === 'run' ? { kind: 'run' } : request,
    // A declaration may give one listener as a constant.
    settings: { ...settings, sources: {} },
  };
}

/** Of a finding of the review, or of a close's warning. */
export const isAboutListeners = (text: string): boolean =>
  text.includes(excludedListeners.folder) || text.startsWith('file-warning');
