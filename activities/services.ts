import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import type { Resources } from '../ledger/resources.js';
import type { Environment, Overrides } from '../settings/load-settings.js';
import type { ThreadTasks } from './thread.js';

export interface TemporalAccess {
  client: Client;
  /** Every worker on this database polls it. Workflow ids start with it too. */
  sharedQueue: string;
  /** Only the workers of this home poll it. It gets the work that needs this home's folders or secrets. */
  homeQueue: string;
}

export interface Threads {
  readonly count: number;
  run<Name extends keyof ThreadTasks>(
    name: Name,
    input: Parameters<ThreadTasks[Name]>[0],
  ): ReturnType<ThreadTasks[Name]>;
  /** Ends the threads if they are idle, to free their memory. The next task starts new ones. */
  rest(): Promise<void>;
}

/** What a worker lends its activities. */
export interface Services extends Resources {
  threads: Threads;
  temporal: TemporalAccess;
  /** The flags that this worker was started with. */
  overrides: Overrides;
  env: Environment;
  log: Logger;
}
