import { html } from 'hono/html';
import { counted, readableTime, withSeparators } from '../../formats/output/readable.js';
import { type AudienceRun, trialColumns, trialRows } from '../../operations/audiences.js';
import { ctrColumns } from '../../reports/notification-ctr.js';
import type { Row } from '../../reports/report.js';
import type { Names } from '../names.js';
import { ctrChart } from './chart.js';
import { type Html, layout, panel, tiles } from './layout.js';
import { command } from './place.js';
import { table } from './table.js';

export interface AudiencesView extends AudienceRun {
  /** Against the notifications and clicks that are loaded now, each with its `artists` and the `clusters` that it reaches. */
  notifications_now: Row[];
}

export function audiencesPage(run: AudiencesView | null, names: Names): Html {
  if (!run) {
    const steps = html`<p>Load plays, notifications and their clicks, then run ${command('audiences')}.</p>`;
    return layout('Audiences', 'Audiences', panel('No audiences yet', steps));
  }
  const { settings, clusters, notifications_now: notifications } = run;
  const total = (name: string): number => notifications.reduce((sum, row) => sum + Number(row[name]), 0);
  const columns = { notification_id: 'text', artists: 'text', clusters: 'text', ...ctrColumns } as const;
  const scored = html`${ctrChart(notifications)}${table('Notifications', columns, notifications, { names, main: 'ctr' })}
    <p class="quiet">A notification reaches the clusters whose first artist is one of its own. The rates are of the clicks that are loaded now.</p>`;
  return layout(
    'Audiences',
    'Audiences',
    html`${tiles([
      {
        label: 'Click rate',
        value: `${((100 * total('clicked')) / Math.max(total('targeted'), 1)).toFixed(2)}%`,
        remark: `over ${counted(notifications.length, 'notification')}`,
      },
      { label: 'Listeners', value: withSeparators(run.users), remark: `in ${counted(clusters.length, 'cluster')}` },
      {
        label: 'Run',
        value: String(run.run),
        remark: `${readableTime(run.finished)}, rank ${settings.rank}${settings.classic ? ', classic' : ''}${settings.playedOnly ? ', played only' : ''}`,
      },
    ])}
      ${panel('Click-through rate against the baseline', notifications.length > 0 ? scored : html`<p class="quiet">No notifications are loaded.</p>`)}
      ${panel('Clusters', table('Clusters', { cluster: 'text', users: 'count', top_artists: 'text' }, clusters, { names, main: 'users' }))}
      ${run.trials.length > 0 ? panel('Cluster counts that were tried', table('Cluster counts', trialColumns, trialRows(run))) : ''}`,
  );
}
