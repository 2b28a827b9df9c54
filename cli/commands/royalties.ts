import { createInterface } from 'node:readline/promises';
import type { Command } from 'commander';
import { counted, withSeparators } from '../../formats/output/readable.js';
import { threadCount } from '../../ledger/resources.js';
import { readStore } from '../../ledger/store.js';
import { closeRequest, closeRoyalties } from '../../operations/royalties.js';
import type { Session } from '../../operations/session.js';
import { readDayRange } from '../../reports/period.js';
import type { Columns } from '../../reports/report.js';
import { balanceColumns, balancesOf, inOrderOfSum } from '../../royalties/balances.js';
import { compareModels, comparisonColumns } from '../../royalties/compare.js';
import { explainLines } from '../../royalties/explain.js';
import { findingsInWords } from '../../royalties/findings.js';
import { journalColumns, journalOf } from '../../royalties/journal.js';
import { lineColumns } from '../../royalties/lines.js';
import { readMonth } from '../../royalties/months.js';
import { previewClose } from '../../royalties/preview.js';
import { statementLines, totalColumns } from '../../royalties/statement.js';
import { verifyBooks } from '../../royalties/verify.js';
import { UsageError } from '../../settings/usage-error.js';
import { commonOptions, examples, type Format, idOf, idsOf } from '../options.js';
import { printPayouts } from '../payouts.js';
import { print, printJson, printPages, printRows, tell, warn } from '../print.js';
import { printExplanations } from '../print-explanations.js';
import { printFindings } from '../print-findings.js';
import { withCountProgress, withStageProgress } from '../progress.js';
import { withSession } from '../with-session.js';

interface Given {
  month: string;
  payee?: string;
  song?: string;
  out?: string;
  yes?: boolean;
}

/** In a table, a sum reads from left to right. */
const sumColumns = (format: Format, columns: Columns): Columns =>
  format === 'table' ? inOrderOfSum(columns) : columns;

export function define(command: Command): void {
  command.addHelpText(
    'after',
    examples(
      'royalties review --month 2026-03',
      'royalties preview --month 2026-03',
      'royalties close --month 2026-03',
      'royalties statement --month 2026-03 --out ./statements',
      'royalties payouts --month 2026-03 --sepa payouts.xml',
      'royalties explain --month 2026-03 --payee A1 --song S1',
    ),
  );
  const add = <Options>(
    name: string,
    description: string,
    work: (session: Session, given: Options, format: Format) => Promise<void>,
  ): Command =>
    command
      .command(name)
      .description(description)
      .action((given: Options) => {
        const options = commonOptions(command);
        return withSession({ ...options, willRunWorkflows: name === 'close' }, (session) =>
          work(session, given, options.format),
        );
      });
  const month = ['--month <YYYY-MM>', 'the month', readMonth] as const;
  const payee = ['--payee <ID>', 'one payee', idOf('payee')] as const;

  add('review', 'print what a person should look at before closing', review).requiredOption(...month);
  add('preview', 'print the lines that a close would write now', preview)
    .requiredOption(...month)
    .option(...payee);
  add('close', "write a month's lines for good", close)
    .requiredOption(...month)
    .option('--yes', 'go on without asking, whatever the review finds');
  add('statement', "print a closed month's lines", statement)
    .requiredOption(...month)
    .option(...payee)
    .option('--out <DIR>', 'write each payee a CSV, a workbook and a page to print');
  add('balances', 'print what each payee is owed, after the latest close or that of --month', balances)
    .option(...month)
    .option(...payee);
  add('payouts', 'print whom a closed month pays, or write the file for the bank', printPayouts)
    .requiredOption(...month)
    .option('--payee <ID>', 'one payee, and again for more', idsOf('payee'))
    .option('--sepa <FILE>', 'write the euro payments as an ISO 20022 credit transfer')
    .option('--date <YYYY-MM-DD>', 'when the bank is to pay (default: today)', (day) => readDayRange({ day }).from);
  add('journal', "print a closed month in double entry, for the service's own accounts", journal).requiredOption(
    ...month,
  );
  add('explain', "show the sum behind a payee's lines, down to the files and lines of their plays", explain)
    .requiredOption(...month)
    .requiredOption(...payee)
    .option('--song <ID>', 'one song', idOf('song'));
  add('compare', "print each payee's amount under each model", compare).requiredOption(...month);
  add('verify', 'check that closed lines are as written, and that every pool is paid out exactly', verify);
}

async function review(session: Session, { month }: Given, format: Format): Promise<void> {
  const { findings, warnings } = await readStore(session, (store) => previewClose(store, closeRequest(session, month)));
  await printFindings(format, findings);
  for (const warning of warnings) warn(warning);
}

function preview(session: Session, { month, payee }: Given, format: Format): Promise<void> {
  return readStore(session, async (store) => {
    const { lines, totals, findings, warnings } = await previewClose(store, closeRequest(session, month));
    await printPages(format, lineColumns, lines(payee), 'No lines.');
    for (const { currency, payable, held, carried_forward } of totals) {
      const [pay, hold, carry] = [payable, held, carried_forward].map(withSeparators);
      tell(`All payees, in ${currency}: ${pay} to pay, ${hold} held, ${carry} carried forward.`);
    }
    for (const warning of [...findingsInWords(month, findings), ...warnings]) warn(warning);
  });
}

async function agrees(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl-C and Ctrl-D close it without an answer.
  const closed = new Promise<string>((resolve) => terminal.on('close', () => resolve('')));
  const answer = await Promise.race([terminal.question(`${question} [y/N] `), closed]).catch(() => '');
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

async function close(session: Session, { month, yes }: Given, format: Format): Promise<void> {
  const asks = !yes && process.stdin.isTTY && process.stderr.isTTY;
  const closed = await closeRoyalties(session, month, {
    warn,
    confirm: asks ? () => agrees(`Close ${month} for good, with these findings?`) : undefined,
    showing: (wait) => withStageProgress(month, wait),
  });
  if (closed.already_closed) tell(`${month} was closed already, so nothing was written.`);
  if (format === 'json') return printJson(closed);
  await printRows(format, sumColumns(format, totalColumns), closed.totals);
  if (format === 'table')
    print(`${month} is closed, with ${counted(closed.lines, 'line')}. Its seal is ${closed.seal}.`);
}

async function statement({ db, settings }: Session, { month, payee, out }: Given, format: Format): Promise<void> {
  const whenEmpty = payee === undefined ? 'No lines.' : `${month} has no line for ${payee}.`;
  if (out === undefined)
    return db.transaction((tx) => printPages(format, lineColumns, statementLines(tx, month, payee), whenEmpty), {
      readOnly: true,
    });
  const { writeStatements } = await import('../../royalties/documents/write-statements.js');
  const given = { month, payee, issuer: settings.issuer, threads: threadCount(settings) };
  const written = await withCountProgress('Writing statements', (onCount) =>
    db.transaction((tx) => writeStatements(tx, out, given, onCount), { readOnly: true }),
  );
  if (written.length === 0) throw new UsageError(whenEmpty);
  await printRows(format, { payee_id: 'text', csv: 'text', workbook: 'text', page: 'text' }, written);
  tell(`Wrote the statements of ${counted(written.length, 'payee')} to ${out}.`);
}

async function explain(session: Session, { month, payee, song }: Given, format: Format): Promise<void> {
  await printExplanations(
    format,
    await readStore(session, (store) => explainLines(store, month, payee as string, song)),
  );
}

async function compare(session: Session, { month }: Given, format: Format): Promise<void> {
  const rows = await readStore(session, (store) => compareModels(store, month, session.settings.royalty));
  await printRows(format, comparisonColumns, rows);
}

async function balances({ db }: Session, { month, payee }: Given, format: Format): Promise<void> {
  await printRows(format, sumColumns(format, balanceColumns), await balancesOf(db, month, payee), {
    whenEmpty: 'No balances.',
  });
}

async function journal({ db }: Session, { month }: Given, format: Format): Promise<void> {
  await printRows(format, journalColumns, await journalOf(db, month), { whenEmpty: 'No postings.' });
}

async function verify(session: Session, _: Given, format: Format): Promise<void> {
  const verdict = await readStore(session, verifyBooks);
  const { months, lines, seal, problems } = verdict;
  if (problems.length > 0) process.exitCode = 1;
  if (format === 'json') return printJson({ ok: problems.length === 0, ...verdict });
  if (format === 'csv')
    return printRows(
      format,
      { problem: 'text' },
      problems.map((problem) => ({ problem })),
    );
  for (const problem of problems) print(problem);
  if (problems.length > 0) return;
  if (months === 0) return print('No month is closed yet.');
  print(
    `${counted(months, 'closed month')}, ${counted(lines, 'line')}: all are as written, and every pool is paid out exactly.`,
  );
  print(`The latest seal is ${seal}.`);
}
