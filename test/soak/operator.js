import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';

const stuckMs = 10 * 60_000;
const mostFailuresInCalm = 5;

const pulse = `
  select
    (select count(*) from spinmill.attempts where ended_at is not null and error is null)::integer as succeeded,
    (select coalesce(max(started_at)::text, '') from spinmill.attempts where ended_at is null) as latest,
    (select count(*) from spinmill.batches where status in ('queued', 'running'))::integer as active`;

/** Does a step as an operator would: gives its commands, lets interrupted batches finish, and retries failed ones. */
export async function perform(home, step, trouble) {
  await step.prepare?.(home);
  for (let failures = 0; ; ) {
    const [unfinished] = await home.ask(`
      select id, status from spinmill.batches where status in ('queued', 'running', 'failed') order by status = 'failed', id`);
    const args = unfinished
      ? unfinished.status === 'failed' && ['retry', String(unfinished.id)]
      : await step.next(home);
    if (!unfinished && !args) return;
    const command = args ? home.start(...args) : home.finishBatches();
    const struck = await accompany(home, trouble);
    const { code = 0, stderr } = (await command?.done) ?? {};
    failures = struck || code === 0 ? 0 : failures + 1;
    assert(failures < mostFailuresInCalm, `spinmill ${args || 'batches'} keeps failing with no fault:\n${stderr}`);
    if (code !== 0) await setTimeout(1000 * failures);
  }
}

/** Waits until the work has ended, and meanwhile lets faults strike while an attempt is under way. Says if any did. */
async function accompany(home, trouble) {
  let last = { succeeded: -1, latest: '' };
  let [struckAt, movedAt, needed, struck] = ['', Date.now(), 0, false];
  for (; ; await setTimeout(100)) {
    const [now] = (await home.peek(pulse)) ?? [];
    const running = home.commands.some(({ exited }) => !exited);
    if (!running && !(home.hasWorkers && (!now || now.active > 0))) return struck;
    if (now && now.succeeded !== last.succeeded) movedAt = Date.now();
    last = now ?? last;
    assert(Date.now() - movedAt < stuckMs, `No attempt has succeeded for ten minutes: ${JSON.stringify(last)}`);
    if (!trouble?.goesOn() || !now || now.latest <= struckAt || now.succeeded < needed) continue;
    // Half of the time an attempt must succeed first, or the work would never end.
    [struckAt, needed, struck] = [now.latest, now.succeeded + trouble.random.below(2), true];
    await trouble.strike();
  }
}
