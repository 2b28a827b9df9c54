import type { BatchSettings } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { errorText } from '../../storage/error-text.js';
import { identifier, joinSql, sql } from '../../storage/sql.js';
import type { Answer, CustomReport, Row, ValueType } from '../report.js';
import { type Definition, fileOf } from './definitions.js';
import { answerTable, timed } from './limits.js';
import { inSandbox, isNumeric, type Sandbox } from './sandbox.js';

export function customReport(definition: Definition, { hidesListeners = false } = {}): CustomReport {
  const { name, summary, query, problem } = definition;
  return {
    name,
    summary: problem ? `Broken. ${problem}` : summary,
    allRowsByDefault: true,
    async answer({ store: outer, settings, limit }, periodIn) {
      const run = (pseudonymous: boolean): Promise<Answer> =>
        timed(settings, outer.signal, (signal) =>
          inSandbox(outer, query, { settings, signal, pseudonymous }, async (sandbox) => {
            await sandbox.cover(await periodIn(sandbox.store));
            return answerOf(sandbox, settings);
          }),
        );
      try {
        if (problem) throw new UsageError(problem);
        const answer = await run(false);
        // An answer that is the same with other ids tells of no listener.
        if (hidesListeners && digestOf(answer) !== digestOf(await run(true)))
          throw new UsageError(
            'It shows or picks single listeners, which the setting dashboard.listeners turns off here.',
          );
        return { ...answer, rows: answer.rows.slice(0, limit ?? undefined) };
      } catch (error) {
        if (outer.signal?.aborted) throw error;
        throw new UsageError(`${fileOf(definition)}: ${errorText(error)}`);
      }
    },
  };
}

/** The order of ties, and the last digits of a sum, may differ between two runs. */
function digestOf({ rows }: Answer): string {
  const rounded = (_key: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value) ? value.toPrecision(10) : value;
  return rows
    .map((row) => JSON.stringify(row, rounded))
    .sort()
    .join();
}

/** The last number is its figure, which a chart shows over time if the first column is a time. */
async function answerOf(sandbox: Sandbox, settings: BatchSettings): Promise<Answer> {
  const typeOf = (type: string): ValueType =>
    isNumeric(type) ? (type.startsWith('DECIMAL') ? 'money' : 'number') : 'text';
  const entries = Object.entries(sandbox.columns);
  // As text, an instant is in the report's zone.
  const values = entries.map(([name, type]) =>
    type === 'TIMESTAMP WITH TIME ZONE' ? sql`${identifier(name)}::text as ${identifier(name)}` : identifier(name),
  );
  return {
    columns: Object.fromEntries(entries.map(([name, type]) => [name, typeOf(type)])),
    rows: await sandbox.store.duck.rows<Row>(
      sql`select ${joinSql(values)} from ${await answerTable(sandbox, settings)}`,
    ),
    figure: entries.findLast(([, type]) => isNumeric(type))?.[0],
    chart: /^(DATE|TIMESTAMP)/.test(entries[0]?.[1] ?? '') ? 'trend' : 'ranking',
  };
}
