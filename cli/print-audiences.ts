import { counted } from '../formats/output/readable.js';
import { type AudienceRun, trialColumns, trialRows } from '../operations/audiences.js';
import { ctrColumns } from '../reports/notification-ctr.js';
import type { Format } from './options.js';
import { print, printJson, printRows, tell } from './print.js';

const rowsShown = 10;

export const clusterColumns = { cluster: 'number', users: 'count', top_artists: 'text' } as const;

export async function printAudiences(format: Format, run: AudienceRun & { out: string }): Promise<void> {
  const { clusters, notifications, settings, trials } = run;
  if (settings.clusters !== 'auto' && clusters.length < settings.clusters) {
    tell(`There are too few distinct tastes for ${settings.clusters} clusters, so there are ${clusters.length}.`);
  }
  if (notifications.length === 0) tell('No notifications are loaded, so none is scored.');
  else if (notifications.every((row) => row.baseline_ctr === 0))
    tell('No clustered user has clicked a notification, so every CTR is 0.');
  if (clusters.every(({ artist_id }) => artist_id === null))
    tell('No played song has a known artist: send lookups/song-artist.');
  if (format === 'json') return printJson(run);
  if (format === 'csv') return printRows(format, ctrColumns, notifications);

  print(
    `Run ${run.run}: ${counted(run.users, 'user')} in ${counted(clusters.length, 'cluster')}, pooled CTR ${run.pooled_ctr.toFixed(2)}%.`,
  );
  if (trials[0]) {
    print(
      `That count had the highest mean silhouette, ${trials[0].silhouette.toFixed(3)}, of the ${trials.length} tried.`,
    );
    print();
    await printRows(format, trialColumns, trialRows(run), { figure: 'wcss' });
  }
  print();
  await printRows(format, clusterColumns, clusters.slice(0, rowsShown), { figure: 'users' });
  if (clusters.length > rowsShown) print('All clusters: spinmill audiences clusters');
  if (notifications.length > 0) {
    print();
    await printRows(format, ctrColumns, notifications.slice(0, rowsShown), { figure: 'ctr' });
    if (notifications.length > rowsShown) print('All notifications: spinmill report notification-ctr');
  }
  print();
  print(`The files are in ${run.out}`);
}
