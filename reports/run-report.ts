import type { BatchSettings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import type { Database } from '../storage/postgres/database.js';
import { reports } from './index.js';
import { countOption, type ReportOption, type ReportParameters } from './options.js';
import { periodOptions, readDayRange, readPeriod } from './period.js';
import type { Columns, Report, ReportContext, Row, Value, ValueType } from './report.js';

export interface ReportResult {
  columns: Columns;
  rows: Row[];
  note?: string | undefined;
}

const limitOption = countOption('limit', 'rows to show, 0 for all');
const defaultLimit = 10;

export function reportNamed(name: string): Report {
  const report = reports.find((candidate) => candidate.name === name);
  if (report) return report;
  throw new UsageError(`There is no report named "${name}". Choose from: ${reports.map((r) => r.name).join(', ')}.`);
}

export function optionsOf(report: Report): ReportOption<unknown>[] {
  return [...periodOptions, limitOption, ...(report.options ?? [])];
}

/** Throws for wrong usage, and needs no server to do so. */
export function checkParameters(report: Report, parameters: ReportParameters): void {
  const options = optionsOf(report);
  for (const [name, value] of Object.entries(parameters)) {
    if (value === undefined || name === 'timezone' || options.some((option) => option.name === name)) continue;
    throw new UsageError(`The report ${report.name} takes no --${name}.`);
  }
  for (const option of options) option.parse(parameters[option.name]);
  readDayRange(parameters);
}

export async function runReport(
  db: Database,
  request: { report: Report; parameters: ReportParameters; settings: BatchSettings },
): Promise<ReportResult> {
  const { report, parameters, settings } = request;
  checkParameters(report, parameters);
  const limit = limitOption.parse(parameters.limit) ?? (report.allRowsByDefault ? 0 : defaultLimit);
  return db.transaction(
    async (tx) => {
      const context: ReportContext = {
        db: tx,
        settings: { ...settings, timezone: parameters.timezone ?? settings.timezone },
        period: await readPeriod(tx, parameters),
        limit: limit || null,
        option: (option) => option.parse(parameters[option.name]),
      };
      const columns = typeof report.columns === 'function' ? report.columns(context) : report.columns;
      const found = await tx.rows<Row>(await report.query(context));
      const rows = typedRows(columns, report.derive ? found.map(report.derive) : found);
      return { columns, rows, note: report.note?.(rows, context) };
    },
    { readOnly: true },
  );
}

function typedRows(columns: Columns, rows: readonly Row[]): Row[] {
  const typed = (value: Value | undefined, type: ValueType): Value =>
    value === null || value === undefined ? null : type === 'text' || type === 'money' ? String(value) : Number(value);
  const entries = Object.entries(columns);
  return rows.map((row) => Object.fromEntries(entries.map(([name, type]) => [name, typed(row[name], type)])));
}
