import { html } from 'hono/html';
import { type Html, layout, notice } from './layout.js';
import { periodPicker } from './music/period.js';
import { here } from './place.js';

export function errorPage(status: number, message: string): Html {
  const { pathname } = here();
  const hasPeriod = /^\/(?:music$|artists\/|songs\/)/.test(pathname);
  const again = hasPeriod
    ? periodPicker(pathname, { from: '', to: '', asked: {} })
    : html`<p><a href="${pathname}">Open this page as it starts</a></p>`;
  return layout(
    undefined,
    status === 404 ? 'Not found' : status === 503 ? 'Not now' : 'That did not work',
    html`${notice(message, 'bad')}${status === 400 ? again : ''}`,
  );
}
