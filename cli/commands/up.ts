import type { Command } from 'commander';
import { serveDashboard } from '../../dashboard/serve.js';
import { applySchedules, describeSchedule } from '../../operations/schedules.js';
import { errorText } from '../../storage/error-text.js';
import { repeat } from '../../workers/repeat.js';
import { type Listen, listenOptions } from '../listen-options.js';
import { commonOptions, examples } from '../options.js';
import { printRecord, tell } from '../print.js';
import { withSession } from '../with-session.js';

const scheduleCheckMs = 10_000;

export function define(command: Command): void {
  listenOptions(command, 'the dashboard')
    .addHelpText('after', examples('up', 'up --home /srv/spinmill --port 8080'))
    .action((listen: Listen) => {
      const options = commonOptions(command);
      return withSession({ ...options, resident: true, willRunWorkflows: true }, async (session) => {
        const dashboard = await serveDashboard(session, { ...session.settings.dashboard, ...listen, pages: true });
        await applySchedules(session);
        const worker = await session.ensureWorker();
        const log = await session.log();
        // If Temporal comes back without its store, the schedule has to be made again.
        const stopChecking = repeat(
          scheduleCheckMs,
          async () => (await describeSchedule(session)) ?? applySchedules(session),
          (error) => log.warn({ error: errorText(error) }, 'The schedule could not be checked'),
        );
        session.beforeClose(async () => void stopChecking());

        const { target, uiUrl } = await session.servers.temporal();
        const { address } = await session.servers.postgres();
        const { inbox, schedule } = session.settings;
        await printRecord(
          options.format,
          { dashboard, temporal_ui: uiUrl ?? null, temporal: target.address, postgres: address, inbox, schedule },
          {
            Dashboard: dashboard,
            'Temporal UI': uiUrl,
            Temporal: target.address,
            Postgres: address,
            Inbox: inbox,
            Schedule: schedule,
          },
        );
        tell('Spinmill is up. Stop it with Ctrl-C.');
        await worker?.ended;
      });
    });
}
