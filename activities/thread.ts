import { workerData } from 'node:worker_threads';
import { openDatabase } from '../storage/postgres/database.js';
import { cleanSlice } from './clean/clean.js';
import { redactObjects } from './erasure/redact-objects.js';
import { archiveFiles } from './load/archive-files.js';
import { filesOnDays } from './load/files-on-days.js';
import { surveyArchived } from './load/survey-archived.js';

// Work on single records happens here, in worker threads, because a busy event loop sends no heartbeat.
const resources = { db: openDatabase(workerData.databaseUrl, 1), home: workerData.home as string };

const tasks = {
  archiveFiles,
  surveyArchived,
  filesOnDays,
  redactObjects: (input: Parameters<typeof redactObjects>[1]) => redactObjects(resources, input),
  cleanSlice: (input: Parameters<typeof cleanSlice>[1]) => cleanSlice(resources, input),
};

export type ThreadTasks = typeof tasks;

/** An error loses its name and code on the way out of a thread, so it travels as data. */
export type ThreadReply =
  { result: unknown } | { error: Pick<NodeJS.ErrnoException, 'name' | 'message' | 'code' | 'stack'> };

export default async function runTask({
  name,
  input,
}: {
  name: keyof ThreadTasks;
  input: never;
}): Promise<ThreadReply> {
  try {
    return { result: await tasks[name](input) };
  } catch (error) {
    const { name: errorName, message, code, stack } = error as NodeJS.ErrnoException;
    return { error: { name: errorName, message, code, stack } };
  }
}
