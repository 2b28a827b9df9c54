import { html } from 'hono/html';
import { counted, readableTime, withSeparators } from '../../formats/output/readable.js';
import { type AudienceRun, trialColumns, trialRows } from '../../operations/audiences.js';
import { ctrColumns } from '../../reports/notification-ctr.js';
import type { Names } from '../names.js';
import { ctrChart } from './chart.js';
import { type Html, layout, panel, tiles } from './layout.js';
import { table } from './table.js';

export function audiencesPage(run: AudienceRun | null, names: Names): Html {
  if (!run) {
    const steps = html`<p>Load plays, notifications and their clicks, then run <code>spinmill audiences</code>.</p>`;
    return layout('Audiences', 'Audiences', panel('No audiences yet', steps));
  }
  const { settings, clusters, notifications } = run;
  const scored = html`${ctrChart(notifications)}${table('Notifications', ctrColumns, notifications)}`;
  return layout(
    'Audiences',
    'Audiences',
    html`${tiles([
      {
        label: 'Pooled CTR',
        value: `${run.pooled_ctr.toFixed(2)}%`,
        remark: `over ${counted(notifications.length, 'notification')}`,
      },
      { label: 'Users', value: withSeparators(run.users), remark: `in ${counted(clusters.length, 'cluster')}` },
      {
        label: 'Run',
        value: String(run.run),
        remark: `${readableTime(run.finished)}, rank ${settings.rank}${settings.classic ? ', classic' : ''}${settings.playedOnly ? ', played only' : ''}`,
      },
    ])}
      ${panel('Click-through rate against the baseline', notifications.length > 0 ? scored : html`<p class="quiet">No notifications are loaded.</p>`)}
      ${panel('Clusters', table('Clusters', { cluster: 'text', users: 'count', top_artists: 'text' }, clusters, names))}
      ${run.trials.length > 0 ? panel('Cluster counts that were tried', table('Cluster counts', trialColumns, trialRows(run))) : ''}`,
  );
}
