import type { Session } from '../operations/session.js';
import type { Database, Queryable } from '../storage/postgres/database.js';

/** What the routes work with. Every query through `read` or `db` is read-only and has a time limit. */
export interface Site {
  session: Session;
  db: Database;
  read<Result>(work: (db: Queryable) => Promise<Result>): Promise<Result>;
}

export function siteOf(session: Session, pool: Database): Site {
  const limits = { readOnly: true, timeoutMs: session.settings.dashboard.querySeconds * 1000 };
  const transaction: Database['transaction'] = (work, options) => pool.transaction(work, { ...options, ...limits });
  const db: Database = {
    transaction,
    rows: (statement) => transaction((tx) => tx.rows(statement)),
    run: (statement) => transaction((tx) => tx.run(statement)),
    close: pool.close,
  };
  return { session: { ...session, db }, db, read: transaction };
}
