import { droppedWarnings } from '../ledger/dropped.js';
import { pendingWarnings } from '../ledger/pending.js';
import type { Resources } from '../ledger/resources.js';
import { readStore, type Store } from '../ledger/store.js';
import { UsageError } from '../settings/usage-error.js';
import { pivotOption } from './dimensions.js';
import { countOption, type ReportOption, type ReportParameters } from './options.js';
import { daysInQuestion, periodOptions, readDayRange, readPeriod } from './period.js';
import { crossTable } from './pivot.js';
import type { Answer, AnyReport, Columns, Report, ReportContext, Row, Value, ValueType } from './report.js';

export interface ReportResult extends Answer {
  note?: string | undefined;
  /** What may yet change its figures. */
  warnings: string[];
}

const limitOption = countOption('limit', 'rows to show, 0 for all');
const defaultLimit = 10;

export function optionsOf(report: AnyReport): ReportOption<unknown>[] {
  return [...periodOptions, limitOption, ...(report.options ?? [])];
}

/** Throws for wrong usage, and needs no server to do so. */
export function checkParameters(report: AnyReport, parameters: ReportParameters): void {
  const options = optionsOf(report);
  for (const [name, value] of Object.entries(parameters)) {
    if (value === undefined || name === 'timezone' || options.some((option) => option.name === name)) continue;
    throw new UsageError(`The report ${report.name} takes no --${name}.`);
  }
  for (const option of options) option.parse(parameters[option.name]);
  readDayRange(parameters);
}

export async function runReport(
  resources: Resources,
  report: AnyReport,
  parameters: ReportParameters,
  signal?: AbortSignal,
): Promise<ReportResult> {
  checkParameters(report, parameters);
  return readStore(resources, (store) => reportFrom(store, report, parameters), signal);
}

/** What a query is made from. */
export async function contextOf(store: Store, parameters: ReportParameters, limit = 0): Promise<ReportContext> {
  const { settings } = store.resources;
  return {
    store,
    settings: { ...settings, timezone: parameters.timezone ?? settings.timezone },
    period: await readPeriod(store, parameters),
    limit: limit || null,
    option: (option) => option.parse(parameters[option.name]),
  };
}

export function columnsOf({ columns }: Report, context: ReportContext): Columns {
  return typeof columns === 'function' ? columns(context) : columns;
}

/** Reports that are run on one store agree with each other, whatever is published meanwhile. */
export async function reportFrom(store: Store, report: AnyReport, parameters: ReportParameters): Promise<ReportResult> {
  const limit = limitOption.parse(parameters.limit) ?? (report.allRowsByDefault ? 0 : defaultLimit);
  const across = pivotOption.parse(parameters.pivot);
  // Where the limit counts rows, it counts those of the cross table.
  const limitsLater = across !== undefined && report.allRowsByDefault;
  const context = await contextOf(store, parameters, limitsLater ? 0 : limit);
  const answer =
    'answer' in report
      ? await report.answer(context, (own) => readPeriod(own, parameters))
      : await answerOf(report, context);
  const days = await daysInQuestion(store, parameters);
  const warnings = [...(await pendingWarnings(store.tx, days)), ...(await droppedWarnings(store.tx, days))];
  if ('answer' in report) return { ...answer, warnings };
  const rows = typedRows(answer.columns, answer.rows);
  warnings.push(...((await report.warnings?.(context)) ?? []));
  const result = { ...answer, rows, note: report.note?.(rows, context), warnings };
  if (across === undefined) return result;
  const crossed = crossTable(result, across, report.figure);
  return { ...result, ...crossed, ...(limitsLater && limit > 0 && { rows: crossed.rows.slice(0, limit) }) };
}

async function answerOf(report: Report, context: ReportContext): Promise<Answer> {
  const columns = columnsOf(report, context);
  const found = await context.store.duck.rows<Row>(report.query(context));
  return {
    columns,
    rows: (await report.finish?.(found, context)) ?? found,
    figure: report.figure,
    chart: report.chart,
  };
}

function typedRows(columns: Columns, rows: readonly Row[]): Row[] {
  const typed = (value: Value | undefined, type: ValueType): Value =>
    value === null || value === undefined ? null : type === 'text' || type === 'money' ? String(value) : Number(value);
  const entries = Object.entries(columns);
  return rows.map((row) => {
    const own: Row = {};
    for (const [name, type] of entries) own[name] = typed(row[name], type);
    return own;
  });
}
