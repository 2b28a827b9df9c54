import { Hono } from 'hono';
import { Gauge, Registry } from 'prom-client';
import { findOverdue, type Overdue, overdueKinds } from '../operations/overdue.js';
import type { Queryable } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import type { Backend } from './backend.js';

interface Metric {
  name: string;
  help: string;
  /** Gives `value`, and a column for each label. */
  query: Sql;
  labels?: string[];
}

const lastCompleted = sql`(select * from batches where status = 'completed' order by finished_at desc limit 1) batches`;

// All are read from Postgres, so they survive restarts and every worker gives the same. They are gauges because an undo lowers them.
const metrics: Metric[] = [
  {
    name: 'spinmill_records',
    help: 'Fact records in published batches, by outcome',
    labels: ['outcome'],
    query: sql`
      select
        unnest(array['accepted', 'rejected', 'duplicate', 'ignored']) as outcome,
        unnest(array[sum(accepted), sum(rejected), sum(duplicates), sum(ignored)]) as value
      from file_counts join files on files.id = file_id join batches on batches.id = file_counts.batch_id
      where not is_lookup and published_at is not null and batches.status <> 'undone' and kind <> 'reprocess'`,
  },
  {
    name: 'spinmill_batches',
    help: 'Batches, by status',
    labels: ['status'],
    query: sql`
      select status, count(id) as value
      from unnest(array['queued', 'running', 'completed', 'held', 'failed', 'undone']) as status left join batches using (status)
      group by status`,
  },
  {
    name: 'spinmill_stage_seconds',
    help: 'Time of each stage in the last completed batch',
    labels: ['stage'],
    query: sql`
      select stage, extract(epoch from max(ended_at) - min(attempts.started_at)) as value
      from attempts join ${lastCompleted} using (workflow_id)
      where batch_id = (select id from ${lastCompleted}) group by stage`,
  },
  {
    name: 'spinmill_failed_attempts',
    help: 'Failed attempts in the durable log, by stage',
    labels: ['stage'],
    query: sql`select stage, count(*) as value from attempts where error is not null group by stage`,
  },
  {
    name: 'spinmill_last_good_batch_age_seconds',
    help: 'Time since a batch last completed, or since the database was made',
    query: sql`
      select extract(epoch from now() - coalesce((select finished_at from ${lastCompleted}), min(applied_at))) as value from migrations`,
  },
];

export function monitoringRoutes({ session, db, read }: Backend): Hono {
  const answers = (check: Promise<unknown>): Promise<boolean> =>
    check.then(
      () => true,
      () => false,
    );
  return new Hono()
    .get('/healthz', async (context) => {
      const [postgres, temporal] = await Promise.all([
        answers(db.run(sql`select`)),
        answers(
          session
            .temporal()
            .then(({ client }) =>
              client.withDeadline(Date.now() + 2000, () => client.workflowService.getSystemInfo({})),
            ),
        ),
      ]);
      const ok = postgres && temporal;
      // Still a 200, because restarting this process mends none of them.
      const overdue = [...new Set((ok ? await findOverdue(session, { inbox: false }) : []).map(({ kind }) => kind))];
      return context.json({ ok, postgres, temporal, ...(overdue.length > 0 && { overdue }) }, ok ? 200 : 503);
    })
    .get('/metrics', async (context) => {
      const registry = await read(collect);
      addOverdue(registry, await findOverdue(session));
      return context.body(await registry.metrics(), 200, { 'content-type': registry.contentType });
    });
}

async function collect(db: Queryable): Promise<Registry> {
  const registry = new Registry();
  for (const { name, help, labels: labelNames = [], query } of metrics) {
    const gauge = new Gauge({ name, help, labelNames, registers: [registry] });
    for (const { value, ...labels } of await db.rows<Record<string, string>>(query)) gauge.set(labels, Number(value));
  }
  return registry;
}

function addOverdue(registry: Registry, overdue: readonly Overdue[]): void {
  const help = 'Ticks, batches, steps and inboxes that are overdue';
  const gauge = new Gauge({ name: 'spinmill_overdue', help, labelNames: ['kind'], registers: [registry] });
  for (const kind of overdueKinds) gauge.set({ kind }, overdue.filter((item) => item.kind === kind).length);
}
