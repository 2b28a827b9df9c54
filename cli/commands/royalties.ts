import type { Command } from 'commander';
import { counted, withSeparators } from '../../formats/output/readable.js';
import { readStore } from '../../ledger/store.js';
import { closeRequest, closeRoyalties } from '../../operations/royalties.js';
import type { Session } from '../../operations/session.js';
import { textOption } from '../../reports/options.js';
import { balanceColumns, balancesOf } from '../../royalties/balances.js';
import { lineColumns } from '../../royalties/lines.js';
import { readMonth } from '../../royalties/months.js';
import { previewClose } from '../../royalties/preview.js';
import { statementLines } from '../../royalties/statement.js';
import { verifyBooks } from '../../royalties/verify.js';
import { commonOptions, examples, type Format } from '../options.js';
import { print, printJson, printRows, tell } from '../print.js';
import { withStageProgress } from '../progress.js';
import { withSession } from '../with-session.js';

interface Given {
  month: string;
  payee?: string;
  song?: string;
  out?: string;
}

const warn = (text: string): void => tell(`Warning: ${text}`);
const id = (name: string) => (text: string) => textOption(name, 'ID', '').parse(text);

export function define(command: Command): void {
  command.addHelpText(
    'after',
    examples(
      'royalties preview --month 2026-03',
      'royalties close --month 2026-03',
      'royalties statement --month 2026-03 --out ./statements',
      'royalties explain --month 2026-03 --payee A1 --song S1',
    ),
  );
  const add = (
    name: string,
    description: string,
    work: (session: Session, given: Given, format: Format) => Promise<void>,
  ): Command =>
    command
      .command(name)
      .description(description)
      .action((given: Given) => {
        const options = commonOptions(command);
        return withSession({ ...options, willRunWorkflows: name === 'close' }, (session) =>
          work(session, given, options.format),
        );
      });
  const month = ['--month <YYYY-MM>', 'the month', readMonth] as const;
  const payee = ['--payee <ID>', 'one payee', id('payee')] as const;

  add('preview', 'print the lines that a close would write now', preview)
    .requiredOption(...month)
    .option(...payee);
  add('close', "write a month's lines for good", close).requiredOption(...month);
  add('statement', "print a closed month's lines", statement)
    .requiredOption(...month)
    .option(...payee);
  add('balances', 'print what each payee is owed, after the latest close or that of --month', balances)
    .option(...month)
    .option(...payee);
  add('verify', 'check that closed lines are as written, and that every pool is paid out exactly', verify);
}

async function preview(session: Session, { month, payee }: Given, format: Format): Promise<void> {
  const { lines, warnings } = await readStore(session, (store) =>
    previewClose(store, closeRequest(session, month), payee),
  );
  await printRows(format, lineColumns, lines, { whenEmpty: 'No lines.' });
  for (const warning of warnings) warn(warning);
}

async function close(session: Session, { month }: Given, format: Format): Promise<void> {
  const closed = await withStageProgress(month, (onStage) => closeRoyalties(session, month, { warn, onStage }));
  if (closed.already_closed) tell(`${month} was closed already, so nothing was written.`);
  if (format === 'json') return printJson(closed);
  const money = { earned: 'money', adjusted: 'money', payable: 'money', carried_forward: 'money' } as const;
  await printRows(format, { month: 'text', currency: 'text', payees: 'count', ...money }, closed.totals);
  if (format === 'table')
    print(`${month} is closed, with ${counted(closed.lines, 'line')}. Its seal is ${closed.seal}.`);
}

async function statement(session: Session, { month, payee }: Given, format: Format): Promise<void> {
  await printRows(format, lineColumns, await statementLines(session.db, month, payee), { whenEmpty: 'No lines.' });
}

async function balances({ db }: Session, { month, payee }: Given, format: Format): Promise<void> {
  await printRows(format, balanceColumns, await balancesOf(db, month, payee), { whenEmpty: 'No balances.' });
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
    `${counted(months, 'closed month')}, ${withSeparators(lines)} lines: all are as written, and every pool is paid out exactly.`,
  );
  print(`The latest seal is ${seal}.`);
}
