import { miscountedFiles } from '../../ledger/counts.js';
import { pendingRestate, staleDays } from '../../ledger/pending.js';
import type { Store } from '../../ledger/store.js';
import { outdatedCustomReports } from '../../reports/custom/stored.js';
import { rollups } from '../../reports/index.js';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import { type Finding, ok, problem, problemsOr, reprocess, warning } from './finding.js';
import { rereading } from './parts.js';

export async function auditCounts(db: Queryable): Promise<Finding[]> {
  const files = await db.rows<{ batch_id: number; file_id: number; path: string }>(
    sql`select wrong.*, path from (${miscountedFiles(sql`true`)}) wrong join files on files.id = file_id order by file_id`,
  );
  const problems: Finding[] = [];
  for (const { batch_id, file_id, path } of files) {
    const command = await reprocessWhere(db, sql`file_id = ${file_id}`);
    const fix = command
      ? await rereading(db, sql`id = ${file_id}`, command)
      : `spinmill undo ${batch_id}, then send its files again`;
    problems.push(
      problem('counts', `The counts of ${path} in batch ${batch_id} differ from its stored records and rejects.`, fix),
    );
  }
  return problemsOr(ok('counts', "Every batch's counts equal its stored records and rejects"), problems);
}

export async function auditReports(store: Store): Promise<Finding[]> {
  const problems: Finding[] = [];
  for (const rollup of rollups) {
    for (const place of await rollup.audit(store)) {
      problems.push(
        problem(
          'reports',
          `The stored ${rollup.name} for ${place} differs from a fresh calculation.`,
          'spinmill rebuild reports exports',
        ),
      );
    }
  }
  for (const detail of await outdatedCustomReports(store.tx))
    problems.push(warning('reports', detail, 'Mend the file, then: spinmill rebuild reports'));
  return problemsOr(ok('reports', 'Every built-in stored report equals a fresh calculation'), problems);
}

export async function checkBatches(db: Queryable, timezone: string): Promise<Finding[]> {
  const stuck = await db.rows<{ id: number; status: string; error: string }>(
    sql`select id, status, error from batches where status in ('failed', 'held') order by id`,
  );
  const findings = stuck.map(({ id, status, error }) =>
    warning(
      'batches',
      `Batch ${id} is ${status}: ${error}`,
      `spinmill ${status === 'held' ? 'release' : 'retry'} ${id}, or spinmill undo ${id}`,
    ),
  );
  const stale = await staleDays(db);
  if (stale.length > 0) findings.push(warning('batches', pendingRestate(stale).detail, pendingRestate(stale).fix));
  const zones = await column<string>(
    db,
    sql`
      select distinct unnest(timezones) from batches
      where status = 'completed' and id >= (select coalesce(max(id), 0) from batches where kind = 'reprocess' and status = 'completed')`,
  );
  const others = zones.filter((zone) => zone !== timezone);
  if (others.length > 0) {
    findings.push(
      warning(
        'batches',
        `Some days were counted in ${others.join(', ')}, not ${timezone}.`,
        'If that was not meant, reprocess them with --timezone.',
      ),
    );
  }
  return findings.length > 0 ? findings : [ok('batches', 'No batch is failed or held')];
}

async function reprocessWhere(db: Queryable, which: Sql): Promise<string | undefined> {
  const [range] = await db.rows<{ first: string | null; last: string }>(
    sql`select min(day) as first, max(day) as last from day_counts where ${which}`,
  );
  return range?.first ? reprocess(range.first, range.last) : undefined;
}
