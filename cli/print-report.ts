import type { ReportResult } from '../reports/run-report.js';
import type { Format } from './options.js';
import { print, printRows, tell } from './print.js';

export async function printReport(
  format: Format,
  { columns, rows, figure, note, warnings }: ReportResult,
): Promise<void> {
  await printRows(format, columns, rows, { figure, whenEmpty: note ?? 'No rows in this period.' });
  for (const warning of warnings) tell(`Warning: ${warning}`);
  if (!note) return;
  if (format !== 'table') tell(note);
  else if (rows.length > 0) print(note);
}
