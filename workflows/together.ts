// Temporal allows 2,000 pending activities in a workflow.
const mostAtOnce = 100;

/** Runs tasks side by side. After a failure it starts no more, and waits for the rest so that none outlives its stage. */
export async function together(tasks: readonly (() => Promise<unknown>)[]): Promise<void> {
  const queue = tasks.values();
  const errors: unknown[] = [];
  async function lane(): Promise<void> {
    for (const task of queue) if (errors.length === 0) await task().catch((error) => errors.push(error));
  }
  await Promise.all(Array.from({ length: mostAtOnce }, lane));
  if (errors.length > 0) throw errors[0];
}
