import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { AudienceSettings } from '../../activities/audiences/run.js';
import { MAX_RANK } from '../../audiences/index.js';
import { counted } from '../../formats/output/readable.js';
import { audienceRun, buildAudiences, configuredAudiences, targetUsers } from '../../operations/audiences.js';
import { wholeNumber } from '../../reports/options.js';
import { readDayRange } from '../../reports/period.js';
import { csvText } from '../../reports/values.js';
import { atLeast, commonOptions, examples } from '../options.js';
import { printRows, tell } from '../print.js';
import { clusterColumns, printAudiences } from '../print-audiences.js';
import { withStageProgress } from '../progress.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command
    .option('--clusters <N|auto>', 'how many clusters (default 300)', (text) =>
      text === 'auto' ? text : wholeNumber('clusters', text, 1),
    )
    .option('--rank <N>', 'the length of a taste vector (default 10)', (text) => wholeNumber('rank', text, 1, MAX_RANK))
    .option('--iterations <N>', 'rounds of ALS (default 5)', atLeast(1, 'iterations'))
    .option('--seed <S>', 'the same seed gives the same audiences (default 1)', atLeast(0, 'seed'))
    .option('--classic', "use the Spark job's method: confidence 1 + plays, and unit variance")
    .option('--played-only', 'target only the members of a cluster who have played the artist')
    .option('--from <YYYY-MM-DD>', 'the first day of plays')
    .option('--to <YYYY-MM-DD>', 'the last day of plays')
    .option('--out <PATH>', 'the folder for the files (default: exports/audiences/run-N); for target, a CSV file')
    .addHelpText(
      'after',
      examples('audiences', 'audiences --clusters auto --out ./campaign', 'audiences target --artist A1 A2'),
    )
    .action(({ out, ...given }: Partial<AudienceSettings> & { out?: string }) => {
      readDayRange({ from: given.from, to: given.to });
      const options = commonOptions(command);
      return withSession({ ...options, willRunWorkflows: true }, async (session) => {
        const settings = { ...configuredAudiences(session.settings), ...given };
        const request = { settings, out: out === undefined || out.startsWith('s3://') ? out : resolve(out) };
        await printAudiences(
          options.format,
          await withStageProgress('Audiences', (onStage) => buildAudiences(session, request, onStage)),
        );
      });
    });

  command
    .command('clusters')
    .description("list the latest run's clusters with their sizes and top artists")
    .action(() => {
      const options = commonOptions(command);
      return withSession(options, async ({ db }) => {
        const clusters = (await audienceRun(db))?.clusters ?? [];
        await printRows(options.format, clusterColumns, clusters, {
          figure: 'users',
          whenEmpty: 'No audiences yet. Build them with: spinmill audiences',
        });
      });
    });

  command
    .command('target')
    .description('list the users to notify about some artists, from the latest run')
    .requiredOption('--artist <ID...>', 'the artists')
    .option(
      '--top <N>',
      'reach clusters with the artist among their N most played, up to 5',
      (text) => wholeNumber('top', text, 1, 5),
      1,
    )
    .addHelpText(
      'after',
      examples('audiences target --artist A1 A2 --format csv', 'audiences target --artist A1 --top 3 --out a1.csv'),
    )
    .action(({ artist, top }: { artist: string[]; top: number }) => {
      const options = commonOptions(command);
      const { out, playedOnly } = command.opts<{ out?: string; playedOnly?: boolean }>();
      return withSession(options, async ({ db }) => {
        const columns = { user_id: 'text', artist_id: 'text' } as const;
        const users = await targetUsers(db, artist, top, playedOnly);
        if (users.length === 0)
          tell(
            `No cluster has these artists among its ${counted(top, 'most played one')}. A larger --top reaches further.`,
          );
        if (out === undefined) return printRows(options.format, columns, users, { whenEmpty: 'No users.' });
        await writeFile(out, csvText(columns, users));
        tell(`Wrote ${counted(users.length, 'user')} to ${out}.`);
      });
    });
}
