import type { Command } from 'commander';
import { readableTime } from '../../formats/output/readable.js';
import { pendingRestate } from '../../ledger/pending.js';
import { statusOf } from '../../operations/status.js';
import { commonOptions, examples } from '../options.js';
import { printRecord } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command.addHelpText('after', examples('status', 'status --format json')).action(() => {
    const options = commonOptions(command);
    return withSession(options, async (session) => {
      const status = await statusOf(session);
      const { last_completed_at: completedAt, next_run: nextRun, failed, held } = status;
      const details = status.overdue.map(({ detail }) => detail);
      const stale = status.stale_days.length > 0 ? pendingRestate(status.stale_days) : undefined;
      await printRecord(options.format, options.format === 'csv' ? { ...status, overdue: details } : status, {
        Home: status.home,
        Postgres: status.postgres,
        Temporal: status.temporal_error
          ? `${status.temporal} does not answer: ${status.temporal_error}`
          : status.temporal,
        'Temporal UI': status.temporal_ui,
        Workers: String(status.workers),
        Schedule: status.schedule && `${status.schedule}${status.paused ? ', paused' : ''}`,
        'Next run': nextRun ? readableTime(nextRun) : status.paused ? 'none while paused' : 'none: start spinmill up',
        'Last good batch': completedAt ? `${status.last_completed_batch}, at ${readableTime(completedAt)}` : 'none yet',
        Running: status.running.join(', '),
        Failed: failed.length > 0 ? `${failed.join(', ')} (spinmill retry ID)` : null,
        Held: held.length > 0 ? `${held.join(', ')} (spinmill release ID, or undo ID)` : null,
        Stale: stale && `${stale.detail} Mend them with: ${stale.fix}`,
        'Failed attempts': `${status.failed_attempts_last_day} in the last 24 hours`,
        ...Object.fromEntries(details.map((detail, index) => [`Overdue ${index + 1}`, detail])),
      });
      if (status.temporal_error) process.exitCode = 1;
    });
  });
}
