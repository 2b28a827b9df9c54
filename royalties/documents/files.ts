import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Money } from '../../formats/money.js';
import { type Sheet, workbookBytes } from '../../formats/output/workbook-output.js';
import type { Columns } from '../../reports/report.js';
import { csvText } from '../../reports/values.js';
import type { Issuer } from '../../settings/settings.js';
import { safeFileName } from '../../storage/files/file-name.js';
import { balanceColumns, inOrderOfSum } from '../balances.js';
import { basicLineColumns, lineColumns } from '../lines.js';
import { statementPage } from './page.js';
import type { PayeeStatement } from './payee-statements.js';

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

export interface Pile {
  folder: string;
  issuer: Issuer;
  statements: [PayeeStatement, WrittenStatement][];
}

/** What a thread of `writeStatements` does. */
export async function writePile({ folder, issuer, statements }: Pile): Promise<void> {
  mkdirSync(folder, { recursive: true });
  for (const [statement, { csv, workbook, page }] of statements) {
    writeFileSync(join(folder, csv), statementCsv(statement));
    writeFileSync(join(folder, workbook), statementWorkbook(statement));
    writeFileSync(join(folder, page), await statementPage(statement, { issuer }));
  }
}
