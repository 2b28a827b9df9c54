import { hash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Money } from '../../formats/money.js';
import { type Sheet, workbookBytes } from '../../formats/output/workbook-output.js';
import type { Columns } from '../../reports/report.js';
import { csvText } from '../../reports/values.js';
import type { Issuer } from '../../settings/settings.js';
import { safeFileName } from '../../storage/files/file-name.js';
import { one, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { balanceColumns, inOrderOfSum } from '../balances.js';
import { basicLineColumns, lineColumns, ofPayee } from '../lines.js';
import type { Month } from '../months.js';
import { statementPage } from './page.js';
import { type PayeeStatement, payeeStatements } from './payee-statements.js';

const statementColumns: Columns = {
  ...{ ...basicLineColumns, title: 'text', isrc: 'text', share: 'number' },
  ...{ ...lineColumns, cause: 'text', before: 'money', after: 'money' },
};
const csvColumns: Columns = { ...statementColumns, ...inOrderOfSum(balanceColumns) };

/** Excel needs it to read a CSV as UTF-8. */
const byteOrderMark = '\ufeff';

/** A currency's balance stands once, beside its first line, so that every column can be added up. */
export function statementCsv({ lines, balances }: PayeeStatement): string {
  const rows: object[] = [...lines];
  for (const balance of balances) {
    const { month, currency } = balance;
    const first = lines.findIndex((line) => line.currency === currency);
    if (first >= 0) rows[first] = { ...lines[first], ...balance };
    else
      rows.push({ ...balance, for_month: month, kind: 'balance', plays: 0, amount: String(new Money(0n, currency)) });
  }
  return byteOrderMark + csvText(csvColumns, rows);
}

export function statementWorkbook({ balances, lines }: PayeeStatement): Uint8Array {
  return workbookBytes([sheetOf('Lines', statementColumns, lines), sheetOf('Balance', balanceColumns, balances)]);
}

function sheetOf(name: string, columns: Columns, rows: readonly object[]): Sheet {
  return { name, rows, columns: Object.entries(columns).map(([key, type]) => ({ key, isNumber: type !== 'text' })) };
}

export function statementName({ month, payee_id }: PayeeStatement): string {
  return `${month}-${safeFileName(payee_id)}`;
}

export type WrittenStatement = Record<'payee_id' | 'csv' | 'workbook' | 'page', string>;

/** Writes each payee a CSV, a workbook and a page to print. */
export async function writeStatements(
  tx: Transaction,
  folder: string,
  { month, payee, issuer }: { month: Month; payee?: string | undefined; issuer: Issuer },
  onCount?: (done: number, all: number) => void,
): Promise<WrittenStatement[]> {
  const { all } = await one<{ all: number }>(
    tx,
    sql`select count(distinct payee_id) as all from royalty_balances where month = ${month} and ${ofPayee(payee)}`,
  );
  const written: WrittenStatement[] = [];
  const taken = new Set<string>();
  for await (const statement of payeeStatements(tx, month, payee)) {
    const { payee_id } = statement;
    let name = statementName(statement);
    // Some file systems would give the payees `a1` and `A1` one file.
    if (taken.has(name.toLowerCase())) name += `~${hash('sha256', payee_id).slice(0, 12)}`;
    taken.add(name.toLowerCase());
    if (written.length === 0) mkdirSync(folder, { recursive: true });
    if (written.length % 100 === 0) onCount?.(written.length, all);
    const [csv, workbook, page] = [`${name}.csv`, `${name}.xlsx`, `${name}.html`];
    // Handing so small a file to another thread takes longer than writing it.
    writeFileSync(join(folder, csv), statementCsv(statement));
    writeFileSync(join(folder, workbook), statementWorkbook(statement));
    writeFileSync(join(folder, page), await statementPage(statement, { issuer }));
    written.push({ payee_id, csv, workbook, page });
  }
  return written;
}
