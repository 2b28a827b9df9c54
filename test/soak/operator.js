import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';

const stuckMs = 10 * 60_000;
const mostTriesInCalm = 6;

const pulse = `
  select
    (select count(*) from spinmill.attempts where ended_at is not null and error is null)::integer as succeeded,
    exists (select from spinmill.attempts where ended_at is null and started_at > now() - interval '20 seconds') as open,
    (select count(*) from spinmill.batches where status in ('queued', 'running'))::integer as active`;

/** Does a step as an operator would: gives its commands, lets interrupted batches finish, and retries failed ones. */
export async function perform(home, step, trouble) {
  await step.prepare?.(home);
  for (let tries = 0; ; ) {
    const [unfinished] = await home.ask(`
      select id, status from spinmill.batches where status in ('queued', 'running', 'failed') order by status = 'failed', id`);
    const args = unfinished
      ? unfinished.status === 'failed' && ['retry', String(unfinished.id)]
      : await step.next(home);
    if (!unfinished && !args) return;
    const command = args ? home.start(...args) : home.finishBatches();
    const struck = await accompany(home, trouble);
    const { code = 0, stderr } = (await command?.done) ?? {};
    tries = struck ? 0 : tries + 1;
    assert(tries < mostTriesInCalm, `spinmill ${args || 'batches'} gets nowhere, though nothing strikes:\n${stderr}`);
    if (code !== 0) await setTimeout(1000 * tries);
  }
}

/** Waits until the work has ended, and meanwhile lets faults strike while an attempt is under way. Says if any did. */
async function accompany(home, trouble) {
  let [succeeded, movedAt] = [-1, Date.now()];
  let struck;
  for (; ; await setTimeout(150)) {
    const [now] = (await home.peek(pulse)) ?? [];
    const running = home.commands.some(({ exited }) => !exited);
    if (!running && !(home.hasWorkers && (!now || now.active > 0))) return Boolean(struck);
    if (now && now.succeeded !== succeeded) [succeeded, movedAt] = [now.succeeded, Date.now()];
    assert(Date.now() - movedAt < stuckMs, 'No attempt has succeeded for ten minutes.');
    if (!trouble?.goesOn() || !now?.open || (struck && succeeded < struck.needed)) continue;
    // Half of the time an attempt must succeed before the next strike, or the work would never end.
    struck = { needed: succeeded + trouble.random.below(2) };
    await trouble.strike();
    await setTimeout(trouble.random.below(500));
  }
}
