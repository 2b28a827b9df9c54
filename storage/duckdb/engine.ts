import { setMaxListeners } from 'node:events';
import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { DuckDBConnection, DuckDBInstance, DuckDBValue } from '@duckdb/node-api';
import { oneAtATime } from '../in-parallel.js';
import { PermanentError } from '../permanent-error.js';
import type { Queryable } from '../postgres/database.js';
import { noteProgress } from '../progress.js';
import { identifier, joinSql, type Sql, sql } from '../sql.js';
import { type EngineSize, withinMemory } from './memory.js';
import { textOf } from './statement.js';

/** A connection. Its rows hold numbers where those are exact, dates for instants, and otherwise text. */
export interface Duck extends Queryable {
  /** Runs a query into a temporary table, and gives the table's name. */
  table(query: Sql): Promise<Sql>;
  /** Puts rows into a temporary table of text, where they are too many for a statement's text. */
  tableOf(columns: readonly string[], rows: Iterable<readonly unknown[]>): Promise<Sql>;
  /** A local file name that is cleared away with the connection. */
  newPath(): string;
}

/** An in-memory DuckDB with one memory limit for all its users. It is open only while it has any. */
export interface Engine {
  use<Result>(work: (duck: Duck) => Promise<Result>, signal?: AbortSignal): Promise<Result>;
}

type DuckDb = typeof import('@duckdb/node-api');
let loaded: DuckDb | undefined;

export async function loadDuckDb(): Promise<DuckDb> {
  loaded ??= await import('@duckdb/node-api');
  return loaded;
}

async function openInstance({ threads, megabytes }: EngineSize, spillFolder: string): Promise<DuckDBInstance> {
  const instance = await (await loadDuckDb()).DuckDBInstance.create(':memory:', {
    threads: String(threads),
    memory_limit: `${megabytes}MB`,
    temp_directory: spillFolder,
    preserve_insertion_order: 'false',
    // The system caches files already, and this one would crowd out the work itself.
    enable_external_file_cache: 'false',
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
  // The locale would choose the calendar otherwise, and a write to many files would hold too many rows back.
  const connection = await instance.connect();
  await connection
    .run("set global Calendar = 'gregorian'; set global partitioned_write_flush_threshold = 122880")
    .finally(() => connection.closeSync());
  return instance;
}

export function openEngine(size: EngineSize, scratchRoot: string): Engine {
  // A statement uses every thread, and two at once could each leave the other too little memory.
  const inTurn = oneAtATime();
  let shared: { instance: Promise<DuckDBInstance>; users: number } | undefined;
  return {
    async use(work, signal) {
      const scratch = join(scratchRoot, crypto.randomUUID());
      mkdirSync(scratch, { recursive: true, mode: 0o700 });
      shared ??= { instance: openInstance(size, `${scratch}.spill`), users: 0 };
      const used = shared;
      used.users++;
      let connection: DuckDBConnection | undefined;
      const running = new Set<Promise<unknown>>();
      const interrupt = (): void => connection?.interrupt();
      // Each statement that waits for its turn listens too.
      if (signal) setMaxListeners(0, signal);
      signal?.addEventListener('abort', interrupt);
      try {
        connection = await (await used.instance).connect();
        return await work(duckOn(connection, { size, inTurn, scratch, signal, running }));
      } finally {
        signal?.removeEventListener('abort', interrupt);
        // Closing it under a statement deadlocks that statement's thread, and with it every later one and the exit.
        while (running.size > 0) {
          interrupt();
          await setTimeout(5);
        }
        connection?.closeSync();
        if (--used.users === 0) {
          shared = undefined;
          await used.instance.then((instance) => instance.closeSync()).catch(() => {});
        }
        await rm(scratch, { recursive: true, force: true });
      }
    },
  };
}

interface Use {
  size: EngineSize;
  inTurn: ReturnType<typeof oneAtATime>;
  scratch: string;
  signal?: AbortSignal;
  running: Set<Promise<unknown>>;
}

function duckOn(connection: DuckDBConnection, { size, inTurn, scratch, signal, running }: Use): Duck {
  let names = 0;
  async function send<Result>(statement: Sql, run: (text: string) => Promise<Result>): Promise<Result> {
    const text = await textOf(statement);
    return unlessAborted(
      signal,
      inTurn(async () => {
        signal?.throwIfAborted();
        const result = withinMemory(connection, size, () => run(text))
          .catch(lastingIfWrong)
          .finally(noteProgress);
        running.add(result);
        return result.finally(() => running.delete(result));
      }),
    );
  }
  const duck: Duck = {
    run: (statement) => send(statement, async (text) => (await connection.run(text)).rowsChanged),
    rows: <Row>(statement: Sql) =>
      send(statement, async (text) => {
        const result = await connection.run(text);
        const columns = result.columnNames();
        const rows: Row[] = [];
        for (let index = 0; index < result.chunkCount; index++) {
          for (const values of result.getChunk(index).getRows()) {
            const row: Record<string, unknown> = {};
            for (const [at, name] of columns.entries()) row[name] = plainValue(values[at] ?? null);
            rows.push(row as Row);
          }
        }
        return rows;
      }),
    async table(query) {
      const name = identifier(`table_${++names}`);
      await duck.run(sql`create temp table ${name} as ${query}`);
      return name;
    },
    async tableOf(columns, rows) {
      const name = `table_${++names}`;
      await duck.run(
        sql`create temp table ${identifier(name)} (${joinSql(columns.map((own) => sql`${identifier(own)} text`))})`,
      );
      const appender = await connection.createAppender(name, 'main', 'temp');
      for (const row of rows) {
        for (const value of row) appender.appendVarchar(String(value));
        appender.endRow();
      }
      appender.closeSync();
      return identifier(name);
    },
    newPath: () => join(scratch, String(++names)),
  };
  return duck;
}

/** A statement that DuckDB can't make sense of fails the same way at every attempt. */
function lastingIfWrong(error: Error): never {
  throw /^(Parser|Binder) Error/.test(error.message) ? new PermanentError(error.message) : error;
}

/** Gives up at once, even while the statement is still waiting for its turn. */
function unlessAborted<Result>(signal: AbortSignal | undefined, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

function plainValue(value: DuckDBValue): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (loaded && value instanceof loaded.DuckDBTimestampTZValue && value.isFinite)
    return new Date(Number(value.micros / 1000n));
  return 'items' in value ? value.items.map(plainValue) : String(value);
}
