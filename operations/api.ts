import { runReport } from '../reports/run-report.js';
import { runQuery } from './query.js';
import { reportNamed, reportsOf } from './reports.js';
import { runFiles } from './run-batch.js';
import { openSession } from './session.js';
import { finishInterrupted } from './wait-for-batch.js';

export interface SpinmillOptions {
  /** Default: `SPINMILL_HOME`, or `./spinmill-data`. */
  home?: string;
  rules?: 'standard' | 'hive';
  timezone?: string;
  /** Where `DATABASE_URL` and the like are looked up. Default: `process.env`. */
  env?: Record<string, string | undefined>;
}

export interface RecordCounts {
  read: number;
  accepted: number;
  rejected: number;
  duplicates: number;
  ignored: number;
}

export interface RunResult extends RecordCounts {
  /** Null if there was nothing to load. */
  batch: number | null;
  status: 'completed' | 'held' | 'failed' | 'empty' | 'undone' | 'queued' | 'running';
  error?: string | null;
  /** Rows of lookups, which the other counts leave out. */
  lookup_rejects: number;
  warnings: string[];
  files: ({
    path: string;
    feed: string;
    status: 'loaded' | 'skipped' | 'refused';
    note: string | null;
  } & RecordCounts)[];
}

export type ReportRow = Record<string, string | number | null>;

export interface Spinmill {
  /** Runs a batch from the inbox, or from a folder laid out like one, and waits for it to end. */
  run(dir?: string): Promise<RunResult>;
  /** Parameters are the flags of `spinmill report` without their dashes, as in `{ day: '2024-05-31', limit: 3 }`. */
  report(name: string, parameters?: Record<string, string | number | boolean>): Promise<ReportRow[]>;
  /** One SELECT over the tables that `spinmill sql` lists. */
  sql(query: string): Promise<Record<string, unknown>[]>;
  /** Stops the servers and the worker that this object started. */
  close(): Promise<void>;
}

export async function openSpinmill(options: SpinmillOptions = {}): Promise<Spinmill> {
  const session = await openSession(options);
  return {
    async run(dir) {
      await finishInterrupted(session);
      return runFiles(session, dir);
    },
    async report(name, given = {}) {
      const parameters = {
        timezone: options.timezone,
        ...Object.fromEntries(Object.entries(given).map(([key, value]) => [key, String(value)])),
      };
      return (await runReport(session, reportNamed(name, await reportsOf(session.home)), parameters)).rows;
    },
    sql: async (query) => (await runQuery(session, query)).rows,
    close: () => session.close(),
  };
}
