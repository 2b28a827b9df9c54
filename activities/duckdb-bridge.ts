import type { DuckDBConnection } from '@duckdb/node-api';
import type { InMemory } from '../reports/stored/rollup.js';
import { oneAtATime } from '../storage/in-parallel.js';
import { postgresCsv } from '../storage/parquet.js';
import { copyFromCsv, copyToCsv } from '../storage/postgres/copy.js';
import { inline, type Transaction } from '../storage/postgres/database.js';
import { identifier, joinSql, raw, sql } from '../storage/sql.js';
import type { Output } from './post-analyse/output.js';

const postgresTypes: Record<string, string> = {
  VARCHAR: 'text collate "C"',
  DATE: 'date',
  INTEGER: 'integer',
  BIGINT: 'bigint',
};

/** Passes query results between the two engines, as CSV files. */
export function bridge(
  tx: Transaction,
  duck: DuckDBConnection,
  output: Output,
): Omit<InMemory, 'days'> & { inTurn: ReturnType<typeof oneAtATime> } {
  let tables = 0;
  // One query at a time keeps DuckDB within its memory.
  const inTurn = oneAtATime();
  return {
    inTurn,
    async query(statement) {
      const [path, table] = [output.newPath(), identifier(`result_${++tables}`)];
      const described = await inTurn(async () => {
        await duck.run(`copy (${inline(statement)}) to $1 (format csv, header false)`, [path]);
        return (await duck.runAndReadAll(`describe ${inline(statement)}`)).getRowsJS();
      });
      const columns = described.map(([name, type]) => ({
        name: identifier(String(name)),
        type: postgresTypes[String(type)] ?? 'numeric',
      }));
      const definitions = columns.map(({ name, type }) => sql`${name} ${raw(type)}`);
      // Compressing long texts that are read once would cost more than all the rest.
      const uncompressed = columns
        .filter(({ type }) => type.startsWith('text'))
        .map(({ name }) => sql`; alter table ${table} alter ${name} set storage external`);
      await tx.run(
        sql`create temp table ${table} (${joinSql(definitions)}) on commit drop ${joinSql(uncompressed, '')}`,
      );
      await copyFromCsv(tx, table, path);
      return sql`select * from ${table}`;
    },
    async ids(statement) {
      const [csv, table] = [output.newPath(), `ids_${++tables}`];
      await copyToCsv(tx, statement, csv);
      await inTurn(() => duck.run(`create table ${table} as from ${postgresCsv({ id: 'text' })}`, { csv }));
      return sql`select id from ${identifier(table)}`;
    },
  };
}
