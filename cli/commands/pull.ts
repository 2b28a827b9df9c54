import { Argument, type Command } from 'commander';
import type { Pulled, PullRequest } from '../../activities/pull/pull.js';
import { followWorkflow, startWorkflow } from '../../operations/follow-workflow.js';
import { UsageError } from '../../settings/usage-error.js';
import type { PullInput } from '../../workflows/pull.js';
import { commonOptions, examples } from '../options.js';
import { printRecord } from '../print.js';
import { withStageProgress } from '../progress.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .addArgument(new Argument('<FEED>', 'what the table holds').choices(['views', 'profiles']))
    .option('--table <NAME>', "the table (default: the feed's name)")
    .option('--full', 'copy every row, not only what is new')
    .addHelpText(
      'after',
      `\nThe server is the one in MYSQL_URL.\n${examples('pull views --table lyrics_views', 'pull profiles')}`,
    )
    .action((feed: PullRequest['feed'], given: Omit<PullRequest, 'feed'>) => {
      if (!/^(mysql|mariadb):\/\//.test(process.env.MYSQL_URL ?? '')) {
        throw new UsageError('Set MYSQL_URL to the source, as in mysql://user:password@host:3306/database.');
      }
      const options = commonOptions(command);
      return withSession({ ...options, willRunWorkflows: true }, async (session) => {
        // Someone is waiting, so a server that is down is reported in seconds. Scheduled pulls try for longer.
        const attempts = Math.min(session.settings.retries.attempts, 4);
        const input: PullInput = { feed, ...given, homeQueue: session.queues.homeQueue, attempts };
        const workflowId = await startWorkflow(session, 'pullTable', `pull-${feed}`, input);
        const pulled = await withStageProgress(`Pull of ${feed}`, (onStage) =>
          followWorkflow<Pulled>(session, workflowId, onStage),
        );
        await printRecord(options.format, pulled, {
          Table: pulled.table,
          Rows: String(pulled.rows),
          'Inbox file': pulled.file,
        });
      });
    });
}
