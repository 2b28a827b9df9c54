import { hash } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Sheet, workbookBytes } from '../../formats/output/workbook-output.js';
import type { Columns } from '../../reports/report.js';
import { csvText } from '../../reports/values.js';
import { safeFileName } from '../../storage/files/file-name.js';
import type { Transaction } from '../../storage/postgres/database.js';
import { balanceColumns } from '../balances.js';
import { lineColumns } from '../lines.js';
import type { Month } from '../months.js';
import { statementPage } from './page.js';
import { type PayeeStatement, payeeStatements } from './payee-statements.js';

const titledColumns: Columns = { ...lineColumns, title: 'text' };

export function statementCsv({ lines }: PayeeStatement): string {
  return csvText(lineColumns, lines);
}

export function statementWorkbook({ balances, lines }: PayeeStatement): Uint8Array {
  return workbookBytes([sheetOf('Lines', titledColumns, lines), sheetOf('Balance', balanceColumns, balances)]);
}

function sheetOf(name: string, columns: Columns, rows: readonly object[]): Sheet {
  const cellsOf = (row: object): Sheet['rows'][number] =>
    Object.entries(columns).map(([column, type]) => {
      const value = (row as Record<string, unknown>)[column];
      return value === null ? null : type === 'text' ? String(value) : { number: String(value) };
    });
  return { name, rows: [Object.keys(columns), ...rows.map(cellsOf)] };
}

export function statementName({ month, payee_id }: PayeeStatement): string {
  return `${month}-${safeFileName(payee_id)}`;
}

export type WrittenStatement = Record<'payee_id' | 'csv' | 'workbook' | 'page', string>;

/** Writes each payee a CSV, a workbook and a page to print. */
export async function writeStatements(
  tx: Transaction,
  folder: string,
  month: Month,
  payee?: string,
): Promise<WrittenStatement[]> {
  const written: WrittenStatement[] = [];
  const taken = new Set<string>();
  for await (const statement of payeeStatements(tx, month, payee)) {
    const { payee_id } = statement;
    let name = statementName(statement);
    // Some file systems would give the payees `a1` and `A1` one file.
    if (taken.has(name.toLowerCase())) name += `~${hash('sha256', payee_id).slice(0, 12)}`;
    taken.add(name.toLowerCase());
    if (written.length === 0) await mkdir(folder, { recursive: true });
    const [csv, workbook, page] = [`${name}.csv`, `${name}.xlsx`, `${name}.html`];
    await Promise.all([
      writeFile(join(folder, csv), statementCsv(statement)),
      writeFile(join(folder, workbook), statementWorkbook(statement)),
      writeFile(join(folder, page), await statementPage(statement)),
    ]);
    written.push({ payee_id, csv, workbook, page });
  }
  return written;
}
