import { hash } from 'node:crypto';
import { Piscina } from 'piscina';
import type { Issuer } from '../../settings/settings.js';
import { packagePath } from '../../storage/package-path.js';
import { one, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { ofPayee } from '../lines.js';
import type { Month } from '../months.js';
import { type Pile, statementName, type WrittenStatement } from './files.js';
import { payeeStatements } from './payee-statements.js';

/** A thread takes about this many lines at a time. */
const linesInAPile = 1000;

/** Writes each payee a CSV, a workbook and a page to print. */
export async function writeStatements(
  tx: Transaction,
  folder: string,
  { month, payee, issuer, threads }: { month: Month; payee?: string | undefined; issuer: Issuer; threads: number },
  onCount?: (done: number, all: number) => void,
): Promise<WrittenStatement[]> {
  const { all } = await one<{ all: number }>(
    tx,
    sql`select count(distinct payee_id) as all from royalty_balances where month = ${month} and ${ofPayee(payee)}`,
  );
  const filename = packagePath('dist/bundle/statement-files.js');
  const pool = new Piscina<Pile>({
    filename,
    name: 'writePile',
    minThreads: 0,
    maxThreads: threads,
    idleTimeout: 60_000,
  });
  const written: WrittenStatement[] = [];
  const running: Promise<number>[] = [];
  let done = 0;
  const finishOne = async (): Promise<void> => {
    done += (await running.shift()) ?? 0;
    onCount?.(done, all);
  };
  try {
    onCount?.(0, all);
    for await (const statements of pilesOf(tx, month, payee)) {
      written.push(...statements.map(([, files]) => files));
      const task = pool.run({ folder, issuer, statements }).then(() => statements.length);
      // Its error is thrown when its turn comes.
      task.catch(() => {});
      if (running.push(task) > 2 * threads) await finishOne();
    }
    while (running.length > 0) await finishOne();
  } finally {
    await pool.destroy();
  }
  return written;
}

async function* pilesOf(tx: Transaction, month: Month, payee: string | undefined): AsyncIterable<Pile['statements']> {
  const taken = new Set<string>();
  let [pile, lines]: [Pile['statements'], number] = [[], 0];
  for await (const statement of payeeStatements(tx, month, payee)) {
    const { payee_id } = statement;
    let name = statementName(statement);
    // Some file systems would give the payees `a1` and `A1` one file.
    if (taken.has(name.toLowerCase())) name += `~${hash('sha256', payee_id).slice(0, 12)}`;
    taken.add(name.toLowerCase());
    pile.push([statement, { payee_id, csv: `${name}.csv`, workbook: `${name}.xlsx`, page: `${name}.html` }]);
    lines += statement.lines.length + 1;
    if (lines < linesInAPile) continue;
    yield pile;
    [pile, lines] = [[], 0];
  }
  if (pile.length > 0) yield pile;
}
