import { PermanentError } from '../storage/permanent-error.js';
import { column, json, type Queryable, type Transaction } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { currentAttempt } from './attempt.js';
import { atHome, type Batch, findBatch } from './batch.js';
import { type Attempt, endConnections, exclusively } from './exclusive.js';
import type { Resources } from './resources.js';

const stepsLock = sql`hashtextextended('spinmill steps', 0)`;

export interface Step {
  batch: number;
  name: string;
  /** For a thread, which has no activity of its own. */
  attempt?: Attempt;
}

type Home = Pick<Resources, 'db' | 'home'>;

/** Does one piece of a batch's work in a transaction, provided that this workflow still has the batch lock. */
export function underLock<Result>(
  { db, home }: Home,
  { batch: id, name, attempt = currentAttempt() }: Step,
  work: (tx: Transaction, batch: Batch) => Promise<Result>,
): Promise<Result> {
  return exclusively(db, `batch ${id} ${name}`, attempt, async (tx) => {
    await tx.run(sql`select pg_advisory_xact_lock_shared(${stepsLock})`);
    const batch = await findBatch(tx, id);
    if (batch?.status !== 'running' || batch.workflowId !== attempt.workflowId) {
      throw new PermanentError(`Batch ${id} is ${batch?.status ?? 'gone'}, and no longer belongs to this workflow.`);
    }
    return work(tx, atHome(batch, home));
  });
}

/** Like `underLock`, but the work is recorded as it commits, and a later attempt gets the recorded result. */
export function once<Result>(
  resources: Home,
  step: Step,
  work: (tx: Transaction, batch: Batch) => Promise<Result>,
): Promise<Result> {
  return underLock(resources, step, async (tx, batch) => {
    const [done] = await tx.rows<{ result: Result }>(
      sql`select result from steps where batch_id = ${batch.id} and name = ${step.name}`,
    );
    if (done) return done.result;
    const result = await work(tx, batch);
    await tx.run(sql`insert into steps values (${batch.id}, ${step.name}, ${json(result)})`);
    return result;
  });
}

/** What the batch's steps of one kind gave, such as `clean 1` and `clean 2`. */
export function resultsOf<Result>(db: Queryable, batch: number, kind: string): Promise<Result[]> {
  return column(
    db,
    sql`
      select result from steps where batch_id = ${batch} and split_part(name, ' ', 1) = ${kind}
      order by length(name), name`,
  );
}

export async function resultOf<Result>(db: Queryable, batch: number, name: string): Promise<Result> {
  const [result] = await resultsOf<Result>(db, batch, name);
  if (result === undefined) throw new PermanentError(`Batch ${batch} has not been through its step ${name}.`);
  return result;
}

/** Ends any step that outlived its batch, and keeps new ones out until the transaction ends. */
export async function shutOutSteps(tx: Transaction): Promise<void> {
  await endConnections(tx, sql`application_name like 'spinmill batch %'`);
  await tx.run(sql`select pg_advisory_xact_lock(${stepsLock})`);
}
