import type { BatchSettings } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { one } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import { withTimeLimit } from '../../storage/time-limit.js';
import type { Sandbox } from './sandbox.js';

const mostMegabytes = 50;

export class TooSlow extends UsageError {}

/** Runs work that is stopped once a step of it passes the time limit. `nextStep` starts the clock again. */
export function timed<Result>(
  { customReports: { seconds } }: BatchSettings,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal, nextStep: () => void) => Promise<Result>,
): Promise<Result> {
  const advice = 'Make it quicker, or raise the setting customReports.seconds.';
  const late = new TooSlow(`It was stopped after ${seconds} s. ${advice}`);
  return withTimeLimit({ ms: seconds * 1000, late, outer }, work);
}

/** Runs the query into a table. Too large an answer is refused, since a part of it would pass for the whole. */
export async function answerTable({ store, rows }: Sandbox, { customReports }: BatchSettings): Promise<Sql> {
  const table = await store.duck.table(sql`${rows} limit ${customReports.rows + 1}`);
  const size = await one<{ rows: number; bytes: number }>(
    store.duck,
    sql`select count(*) as rows, sum(strlen(row(*columns(*))::text)) as bytes from ${table}`,
  );
  if (size.rows > customReports.rows)
    throw new UsageError(
      `It gives more than ${customReports.rows} rows. Group or limit them, or raise the setting customReports.rows.`,
    );
  if (size.bytes > mostMegabytes * 1e6) throw new UsageError(`It gives more than ${mostMegabytes} MB.`);
  return table;
}
