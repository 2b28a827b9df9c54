import { PermanentError } from '../storage/permanent-error.js';
import { type Database, json, type Transaction } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { type Batch, findBatch } from './batch.js';
import { type Attempt, endConnections, exclusively } from './exclusive.js';

const stepsLock = sql`hashtextextended('spinmill steps', 0)`;

export interface Step {
  batch: number;
  name: string;
  attempt: Attempt;
}

/** Does one piece of a batch's work in a transaction, provided that this workflow still has the batch's turn. */
export function inTurn<Result>(
  db: Database,
  { batch: id, name, attempt }: Step,
  work: (tx: Transaction, batch: Batch) => Promise<Result>,
): Promise<Result> {
  return exclusively(db, `batch ${id} ${name}`, attempt, async (tx) => {
    await tx.run(sql`select pg_advisory_xact_lock_shared(${stepsLock})`);
    const batch = await findBatch(tx, id);
    if (batch?.status !== 'running' || batch.workflowId !== attempt.workflowId) {
      throw new PermanentError(`Batch ${id} is ${batch?.status ?? 'gone'}, and no longer belongs to this workflow.`);
    }
    return work(tx, batch);
  });
}

/** Like `inTurn`, but the work is recorded as it commits, and a later attempt gets the recorded result. */
export function once<Result>(
  db: Database,
  step: Step,
  work: (tx: Transaction, batch: Batch) => Promise<Result>,
): Promise<Result> {
  return inTurn(db, step, async (tx, batch) => {
    const [done] = await tx.rows<{ result: Result }>(
      sql`select result from steps where batch_id = ${batch.id} and name = ${step.name}`,
    );
    if (done) return done.result;
    const result = await work(tx, batch);
    await tx.run(sql`insert into steps values (${batch.id}, ${step.name}, ${json(result)})`);
    return result;
  });
}

/** Ends any step that outlived its batch, and keeps new ones out until the transaction ends. */
export async function shutOutSteps(tx: Transaction): Promise<void> {
  await endConnections(tx, sql`application_name like 'spinmill batch %'`);
  await tx.run(sql`select pg_advisory_xact_lock(${stepsLock})`);
}
