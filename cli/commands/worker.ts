import type { Command } from 'commander';
import { serveDashboard } from '../../dashboard/serve.js';
import { watchForOverdue } from '../../operations/watch.js';
import { type Listen, listenOptions } from '../listen-options.js';
import { commonOptions, examples } from '../options.js';
import { printRecord, tell, warn } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  listenOptions(command, 'its server for /healthz and /metrics')
    .addHelpText('after', examples('worker', 'worker --port 9464'))
    .action((listen: Listen) => {
      const options = commonOptions(command);
      return withSession({ ...options, resident: true, willRunWorkflows: true }, async (session) => {
        // The configured port is the dashboard's, which `up` may hold on this same machine.
        const url = await serveDashboard(session, {
          ...session.settings.dashboard,
          port: 0,
          ...listen,
          pages: false,
          warn,
        });
        const worker = await session.ensureWorker();
        // So that someone hears if `up` is gone. Without a webhook, this worker would only use up the alerts.
        if (session.settings.alerts.webhookUrl) await watchForOverdue(session);
        const facts = {
          worker: worker?.identity,
          threads: worker?.threads,
          metrics: `${url}/metrics`,
          health: `${url}/healthz`,
        };
        await printRecord(options.format, facts, {
          Worker: facts.worker,
          Threads: String(facts.threads),
          Metrics: facts.metrics,
          Health: facts.health,
        });
        tell('The worker is up. Stop it with Ctrl-C.');
        await worker?.ended;
      });
    });
}
