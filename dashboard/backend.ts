import { cacheFolder, engineSize } from '../ledger/resources.js';
import { readStore, type Store } from '../ledger/store.js';
import type { Session } from '../operations/session.js';
import { type Engine, openEngine } from '../storage/duckdb/engine.js';
import type { Database, Queryable } from '../storage/postgres/database.js';
import { withTimeLimit } from '../storage/time-limit.js';
import { recentAnswers } from './recent-answers.js';
import { type Admit, waitingRoom } from './waiting-room.js';

/** What the routes work with. Every query through `read` or `db` is read-only and has a time limit. */
export interface Backend {
  session: Session;
  db: Database;
  read<Result>(work: (db: Queryable) => Promise<Result>): Promise<Result>;
  /** Lets work wait its turn. */
  admit: Admit;
  /** For work in DuckDB. It waits its turn, and ends early if whoever asked has `left`. */
  analyse<Result>(left: AbortSignal, work: (store: Store) => Promise<Result>): Promise<Result>;
}

/** DuckDB runs one statement at a time. With two pages taking turns, a quick one need not wait for all of a slow one. */
const pagesAtOnce = 2;
const mostWaiting = 500;
/** In time limits of a query. */
const longestWait = 5;

/** The dashboard and the portal share one, so that together they take no more memory. */
const engines = new WeakMap<Session, Engine>();

export function backendOf(session: Session, pool: Database): Backend {
  const limits = { readOnly: true, timeoutMs: session.settings.dashboard.querySeconds * 1000 };
  const transaction: Database['transaction'] = (work, options) => pool.transaction(work, { ...options, ...limits });
  const db: Database = {
    transaction,
    rows: (statement) => transaction((tx) => tx.rows(statement)),
    run: (statement) => transaction((tx) => tx.run(statement)),
    close: pool.close,
  };
  // The worker in this process has an engine too, and batches come first.
  const { threads, megabytes } = engineSize(session.settings);
  const size = { threads, megabytes: Math.max(100, Math.ceil(megabytes / 2)) };
  const engine = engines.get(session) ?? openEngine(size, cacheFolder(session.home, 'scratch'));
  engines.set(session, engine);
  const own = { ...session, db, engine };
  const admit = waitingRoom({ atOnce: pagesAtOnce, mostWaiting, longestWaitMs: longestWait * limits.timeoutMs });
  const remembering = recentAnswers();
  const late = new DOMException('Out of time.', 'TimeoutError');
  const analyse: Backend['analyse'] = (left, work) =>
    admit(
      () =>
        withTimeLimit({ ms: limits.timeoutMs, late, outer: left }, (signal) =>
          readStore(own, (store) => work(remembering(store)), signal),
        ),
      left,
    );
  return { session: own, db, read: transaction, admit, analyse };
}
