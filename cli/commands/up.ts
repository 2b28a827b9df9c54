import type { Command } from 'commander';
import { serveDashboard } from '../../dashboard/serve.js';
import { applySchedules } from '../../operations/schedules.js';
import { watchForOverdue, watchOverRollups, watchOverSchedule } from '../../operations/watch.js';
import { servePortal } from '../../portal/serve.js';
import { type Listen, listenOptions } from '../listen-options.js';
import { commonOptions, examples } from '../options.js';
import { printRecord, tell, warn } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  listenOptions(command, 'the dashboard')
    .addHelpText('after', examples('up', 'up --home /srv/spinmill --port 8080'))
    .action((listen: Listen) => {
      const options = commonOptions(command);
      return withSession({ ...options, resident: true, willRunWorkflows: true }, async (session) => {
        const dashboard = await serveDashboard(session, {
          ...session.settings.dashboard,
          ...listen,
          pages: true,
          warn,
        });
        const portal = session.settings.portal.port === undefined ? null : await servePortal(session);
        await applySchedules(session);
        const worker = await session.ensureWorker();
        await watchOverSchedule(session);
        await watchForOverdue(session);
        await watchOverRollups(session);

        const { target, uiUrl } = await session.servers.temporal();
        const { address } = await session.servers.postgres();
        const { inbox, schedule } = session.settings;
        await printRecord(
          options.format,
          {
            dashboard,
            temporal_ui: uiUrl ?? null,
            temporal: target.address,
            postgres: address,
            inbox,
            schedule,
            portal,
          },
          {
            Dashboard: dashboard,
            Portal: portal,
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
