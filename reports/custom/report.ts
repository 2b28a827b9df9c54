import { UsageError } from '../../settings/usage-error.js';
import { errorText } from '../../storage/error-text.js';
import { sql } from '../../storage/sql.js';
import type { Answer, CustomReport, Row, ValueType } from '../report.js';
import { type Definition, fileOf } from './definitions.js';
import { answerTable, timed } from './limits.js';
import { type DuckColumns, inSandbox, isNumeric } from './sandbox.js';

export function customReport(definition: Definition, { pseudonymous = false } = {}): CustomReport {
  const { name, summary, query, problem } = definition;
  return {
    name,
    summary: problem ? `Broken. ${problem}` : summary,
    allRowsByDefault: true,
    async answer({ store: outer, settings, limit }, periodIn) {
      try {
        if (problem) throw new UsageError(problem);
        return await timed(settings, outer.signal, (signal) =>
          inSandbox(outer, query, { settings, signal, pseudonymous }, async (sandbox) => {
            await sandbox.cover(await periodIn(sandbox.store));
            const table = await answerTable(sandbox, settings);
            return answerOf(sandbox.columns, await sandbox.store.duck.rows(sql`from ${table} limit ${limit}`));
          }),
        );
      } catch (error) {
        if (outer.signal?.aborted) throw error;
        throw new UsageError(`${fileOf(definition)}: ${errorText(error)}`);
      }
    },
  };
}

/** The last number is its figure, which a chart shows over time if the first column is a time. */
function answerOf(types: DuckColumns, found: Record<string, unknown>[]): Answer {
  const typeOf = (type: string): ValueType =>
    isNumeric(type) ? (type.startsWith('DECIMAL') ? 'money' : 'number') : 'text';
  const entries = Object.entries(types);
  const plain = (value: unknown): unknown =>
    value instanceof Date ? value.toISOString() : Array.isArray(value) ? value.join(' ') : value;
  return {
    columns: Object.fromEntries(entries.map(([name, type]) => [name, typeOf(type)])),
    rows: found.map((row) => Object.fromEntries(entries.map(([name]) => [name, plain(row[name])])) as Row),
    figure: entries.findLast(([, type]) => isNumeric(type))?.[0],
    chart: /^(DATE|TIMESTAMP)/.test(entries[0]?.[1] ?? '') ? 'trend' : 'ranking',
  };
}
