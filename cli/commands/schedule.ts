import { Argument, type Command } from 'commander';
import { readableTime } from '../../formats/output/readable.js';
import { type ScheduleAction, steerSchedule } from '../../operations/schedules.js';
import { commonOptions, examples } from '../options.js';
import { printRecord, tell } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .addArgument(new Argument('[ACTION]', 'what to do').choices(['show', 'pause', 'resume', 'trigger']).default('show'))
    .addHelpText('after', examples('schedule show', 'schedule pause', 'schedule trigger'))
    .action((action: ScheduleAction) => {
      const options = commonOptions(command);
      return withSession(options, async (session) => {
        const state = await steerSchedule(session, action);
        await printRecord(options.format, state, {
          Schedule: `${state.schedule}${state.paused ? ', paused' : ''}`,
          'Next run': state.next_run && readableTime(state.next_run),
          'Last run': state.last_run && readableTime(state.last_run),
        });
        if (action === 'trigger') tell('Triggered. Follow it with: spinmill batches');
        else if (!session.hasWorkers()) tell('Scheduled batches run only while spinmill up does.');
      });
    });
}
