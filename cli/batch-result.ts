import type { Command } from 'commander';
import { readableSeconds, withSeparators } from '../formats/output/readable.js';
import type { BatchRequest, Counts } from '../ledger/batch.js';
import { type BatchDetails, countColumns } from '../operations/history.js';
import type { EmptyRun } from '../operations/run-batch.js';
import type { Session } from '../operations/session.js';
import type { OnProgress } from '../operations/wait-for-batch.js';

import { commonOptions, type Format } from './options.js';
import { print, printJson, printRows, tell } from './print.js';
import { withBatchProgress } from './progress.js';
import { withSession } from './with-session.js';

const filesInATable = 20;

/** The body of every command that starts a batch and waits for it. */
export function batchCommand(
  command: Command,
  start: (session: Session, onProgress: OnProgress) => Promise<BatchDetails | EmptyRun>,
): Promise<void> {
  const options = commonOptions(command);
  return withSession({ ...options, willRunWorkflows: true }, async (session) => {
    const result = await withBatchProgress((onProgress) => start(session, onProgress));
    await printBatch(options.format, result);
    tellProblems(result);
  });
}

export async function printBatch(format: Format, result: BatchDetails | EmptyRun): Promise<void> {
  if (format === 'json') return printJson(result);
  if (format === 'csv') return printRows(format, { batch: 'count', status: 'text', ...countColumns }, [result]);
  if (result.batch === null) return print('Nothing to load.');

  const { batch, status, seconds, request, files } = result;
  const took = seconds === null ? '' : ` in ${readableSeconds(seconds)}`;
  const outcome = (status === 'completed' && deedOf(request)) || countsText(result);
  print(`Batch ${batch} ${status}${took}: ${outcome}.`);
  if (files.length === 0) return;
  print();
  await printRows(format, { path: 'text', status: 'text', ...countColumns }, files.slice(0, filesInATable));
  if (files.length > filesInATable)
    print(`and ${withSeparators(files.length - filesInATable)} more: spinmill batches ${batch} --format csv`);
}

export function tellProblems(result: BatchDetails | EmptyRun): void {
  for (const warning of result.warnings) tell(`Warning: ${warning}`);
  if (result.batch === null) return;
  const { batch, status, error, rejected, files } = result;
  const skipped = files.filter((file) => file.status === 'skipped');
  for (const { path, note } of skipped.slice(0, filesInATable)) tell(`Skipped ${path}: ${note}`);
  if (skipped.length > filesInATable)
    tell(`Skipped ${skipped.length - filesInATable} more files that were loaded before.`);
  const refused = files.filter((file) => file.status === 'refused');
  for (const { path, note, archived } of refused)
    tell(`Refused ${path}: ${note}${archived ? ` It is kept in the archive as ${archived}.` : ''}`);

  if (status === 'failed') tell(`Batch ${batch} failed: ${error} Finish it with: spinmill retry ${batch}`);
  else if (status === 'held')
    tell(`Batch ${batch} is held: ${error} See: spinmill rejects, then release ${batch} or undo ${batch}`);
  else if (rejected > 0)
    tell(`To see why records were rejected: spinmill rejects${result.kind === 'reprocess' ? '' : ` --batch ${batch}`}`);
  if (status === 'failed' || status === 'held' || refused.length > 0) process.exitCode = 1;
}

/** What a batch did that reads no records of its own. */
function deedOf(request: BatchRequest): string | undefined {
  if (request.kind === 'undo') return `batch ${request.target} is undone${request.lookups ? ', with its lookups' : ''}`;
  if (request.kind === 'erase') return 'the listeners are erased; see spinmill listener erasures';
  if (request.kind === 'rebuild') return `made again: ${request.outputs.join(', ')}`;
  return request.kind === 'restate' ? `the plays from ${request.from} to ${request.to} are restated` : undefined;
}

function countsText(counts: Counts): string {
  const names = Object.keys(countColumns) as (keyof Counts)[];
  return names.map((name) => `${withSeparators(counts[name])} ${name}`).join(', ');
}
