import { html } from 'hono/html';
import { shellWord, withSeparators } from '../../formats/output/readable.js';
import type { Reject, RejectGroup } from '../../operations/rejects.js';
import { type Html, layout, panel } from './layout.js';
import { withQuery } from './links.js';
import { choices } from './music/period.js';
import { command } from './place.js';
import { pageTurns, table } from './table.js';
import { labelOf } from './words.js';

export interface RejectsView {
  batch: number | undefined;
  reason: string | undefined;
  page: number;
  more: boolean;
  reasons: RejectGroup[];
  rejects: Reject[];
}

export function rejectAdvice(batch?: number, reason?: string): Html {
  const which = `${batch === undefined ? '' : ` --batch ${batch}`}${reason === undefined ? '' : ` --reason ${shellWord(reason)}`}`;
  return html`<p>If a record is wrong, mend it and send its file again; the file's other records still count once.
    If a lookup, a setting or a declaration was wrong, mend that and run ${command(`rejects replay${which}`)}.
    A lookup's own rejected rows are mended only by a new file.</p>`;
}

export function rejectsTable(label: string, rejects: readonly Reject[], more = {}): Html {
  const shortened = rejects.map((reject) => ({ ...reject, raw: reject.raw.slice(0, 500) }));
  return table(label, { ...more, file: 'text', line: 'number', detail: 'text', raw: 'text' }, shortened);
}

export function rejectsPage({ batch, reason, page, more, reasons, rejects }: RejectsView): Html {
  const title = batch === undefined ? 'Rejects' : `Rejects of batch ${batch}`;
  if (reasons.length === 0) return layout('Rejects', title, html`<p class="notice">No record is set aside.</p>`);
  const choice = (text: string, own?: string): Parameters<typeof choices>[1][number] => ({
    ...{ text, chosen: own === reason },
    href: withQuery('/rejects', { batch: batch?.toString(), reason: own }),
  });
  const items = reasons.map(({ key, records }) =>
    choice(`${labelOf(String(key))} (${withSeparators(records)})`, String(key)),
  );
  return layout(
    'Rejects',
    title,
    html`<div class="period">${choices('Reason', [choice('All'), ...items])}</div>
      ${rejectAdvice(batch, reason)}
      ${panel('Newest batch first', [rejectsTable('Rejects', rejects, { batch: 'text' }), html`${pageTurns('page', page, more)}`])}`,
  );
}
