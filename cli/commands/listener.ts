import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { counted, readableSeconds } from '../../formats/output/readable.js';
import { checkedIds, type Erasure, eraseLater, eraseNow, listErasures } from '../../operations/listeners/erase.js';
import { exportListener, holdsNothing } from '../../operations/listeners/export.js';
import { UsageError } from '../../settings/usage-error.js';
import { commonOptions, examples, type Format } from '../options.js';
import { print, printJson, printRows, tell } from '../print.js';
import { withBatchProgress } from '../progress.js';
import { withSession } from '../with-session.js';

export function define(listener: Command): void {
  listener.addHelpText(
    'after',
    examples(
      'listener export U100001',
      'listener erase U100001 U100002',
      'listener erase --file ids.txt --later',
      'listener erasures',
    ),
  );

  listener
    .command('export')
    .description('print all that is held on a listener, as JSON')
    .argument('<ID>', "the listener's id")
    .action((given: string, _options, command: Command) => {
      const [id] = checkedIds([given]) as [string];
      return withSession(commonOptions(command), async (session) => {
        const data = await exportListener(session, id);
        printJson(data);
        if (holdsNothing(data)) tell('Warning: nothing is held on this id. If you expected records, check it.');
      });
    });

  listener
    .command('erase')
    .description('erase listeners for good; their plays and views stay, under random ids')
    .argument('[ID...]', "the listeners' ids")
    .option('--file <F>', 'a file with an id on each line, or - for standard input')
    .option('--later', 'leave it for the next sweep, on erasure.schedule')
    .action((given: string[], { file, later }: { file?: string; later?: boolean }, command: Command) => {
      const options = commonOptions(command);
      const ids = checkedIds([...given, ...(file === undefined ? [] : idsIn(file))]);
      return withSession({ ...options, willRunWorkflows: !later }, async (session) => {
        if (later) return report(options.format, await eraseLater(session, ids));
        await report(options.format, await withBatchProgress((onProgress) => eraseNow(session, ids, onProgress)));
      });
    });

  listener
    .command('erasures')
    .description('list the requests, each with what the search at its end found')
    .action((_options, command: Command) => {
      const options = commonOptions(command);
      return withSession(options, async ({ db }) => printErasures(options.format, await listErasures(db)));
    });
}

function idsIn(file: string): string[] {
  try {
    return readFileSync(file === '-' ? 0 : file, 'utf8')
      .split(/[\r\n]+/)
      .filter((line) => line.trim() !== '');
  } catch (error) {
    throw new UsageError(`${file} can't be read (${(error as NodeJS.ErrnoException).code}).`);
  }
}

async function printErasures(format: Format, erasures: readonly Erasure[]): Promise<void> {
  if (format === 'json') return printJson(erasures);
  await printRows(
    format,
    {
      erasure: 'count',
      status: 'text',
      listeners: 'count',
      requested_at: 'text',
      finished_at: 'text',
      batch: 'count',
      search: 'text',
    },
    erasures.map((erasure) => ({ ...erasure, search: searchText(erasure) })),
    { whenEmpty: 'Nobody has asked for an erasure.' },
  );
}

function searchText({ result }: Erasure): string | null {
  if (!result) return null;
  const { found, unsearched } = result;
  const but = unsearched.length > 0 ? `, but ${counted(unsearched.length, 'file')} could not be searched` : '';
  return found.length > 0 ? `found in ${found.join(', ')}` : `found nowhere${but}`;
}

async function report(format: Format, erasure: Erasure & { seconds?: number | null }): Promise<void> {
  const { status, batch, result, seconds, error, warnings } = erasure;
  const subject = `Erasure ${erasure.erasure}, of ${counted(erasure.listeners, 'listener')},`;
  if (format === 'json') printJson(erasure);
  else if (format === 'csv') await printErasures(format, [erasure]);
  else if (status === 'queued') print(`${subject} waits for the next sweep, which needs spinmill up to be running.`);
  else if (status === 'completed' && result) {
    const took = seconds ? ` in ${readableSeconds(seconds)}` : '';
    print(
      `${subject} completed${took}: ${counted(result.files_rewritten, 'archived file')} rewritten, and the ids ${searchText(erasure)}.`,
    );
  }
  for (const warning of warnings) tell(`Warning: ${warning}`);
  if (status === 'completed' && result?.files_rewritten === 0)
    tell('Warning: no archived file had a record to erase. If you expected some, check the ids.');
  for (const key of result?.unsearched ?? [])
    tell(`Warning: the archive's ${key} is missing or can't be opened, so see to it by hand.`);
  if (status !== 'failed') return;
  tell(`${subject} is not done: ${error} Finish it with: spinmill retry ${batch}`);
  process.exitCode = 1;
}
