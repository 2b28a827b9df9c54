import { open, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import type { Erased } from '../../ledger/erasure/erased.js';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

const sentences = /(?<="(?:msg|error)":)"(?:[^"\\]|\\.)*"/g;

interface Sentence {
  path: string;
  offset: number;
  bytes: number;
}

/** The sentences of the home's log that hold an id. */
export async function mentionsInLogs(home: string, erased: Erased): Promise<Sentence[]> {
  const folder = join(home, 'logs');
  const names = (await readdir(folder).catch(() => [])).filter((name) => name.startsWith('spinmill.log'));
  const found: Sentence[] = [];
  for (const path of names.map((name) => join(folder, name))) {
    for (const { 0: quoted, index } of (await readFile(path, 'latin1')).matchAll(sentences)) {
      const text = Buffer.from(quoted, 'latin1')
        .toString()
        .replace(/\\[nt]/g, ' ')
        .replace(/\\(.)/g, '$1');
      if (erased.outOf(text) !== text) found.push({ path, offset: index + 1, bytes: quoted.length - 2 });
    }
  }
  return found;
}

/** Overwrites them where they stand, because other processes are appending to the file. */
export async function eraseFromLogs(home: string, erased: Erased): Promise<void> {
  for (const { path, offset, bytes } of await mentionsInLogs(home, erased)) {
    const file = await open(path, 'r+');
    await file.write('(erased)'.padEnd(bytes).slice(0, bytes), offset).finally(() => file.close());
  }
}

/** No workflow is given an id or returns one, but the message of a failure may quote one. Gives those that have ended. */
export async function mentionsInHistories(db: Queryable, client: Client, erased: Erased): Promise<string[]> {
  const found: string[] = [];
  for (const id of await column<string>(db, sql`select distinct workflow_id from attempts where error is not null`)) {
    const handle = client.workflow.getHandle(id);
    const { events } = (await unlessGone(handle.fetchHistory())) ?? {};
    const mentions = (events ?? []).some((event) => {
      const text =
        (event.activityTaskFailedEventAttributes?.failure ?? event.activityTaskStartedEventAttributes?.lastFailure)
          ?.message ?? '';
      return erased.outOf(text) !== text;
    });
    const status = mentions ? (await unlessGone(handle.describe()))?.status.name : undefined;
    if (status && status !== 'RUNNING') found.push(id);
  }
  return found;
}

export async function eraseFromHistories(db: Queryable, client: Client, erased: Erased): Promise<void> {
  for (const workflowId of await mentionsInHistories(db, client, erased)) {
    const { namespace } = client.options;
    await unlessGone(client.workflowService.deleteWorkflowExecution({ namespace, workflowExecution: { workflowId } }));
  }
}

/** Temporal forgets old workflows by itself. Some calls say so with an error of its own, and others with gRPC's. */
function unlessGone<Result>(call: Promise<Result>): Promise<Result | undefined> {
  const notFound = 5;
  return call.catch((error: Error & { code?: number }) =>
    error.name === 'WorkflowNotFoundError' || error.code === notFound ? undefined : Promise.reject(error),
  );
}
