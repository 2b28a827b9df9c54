import { AsyncLocalStorage } from 'node:async_hooks';
import type { MiddlewareHandler } from 'hono';
import { html } from 'hono/html';
import type { Html } from '../../formats/output/html-table.js';
import { shellWord } from '../../formats/output/readable.js';

// Where a page is: its address, for links that change one thing of it, and its home, for the commands that it prints.

const places = new AsyncLocalStorage<{ url: URL; home: string }>();

export function rememberingPlace(home: string): MiddlewareHandler {
  return ({ req }, next) => places.run({ url: new URL(req.url), home }, next);
}

export const here = (): URL => places.getStore()?.url as URL;

/** A link to this page with one parameter changed. */
export function hereWith(name: string, value: number): string {
  const query = new URLSearchParams(here().search);
  query.set(name, String(value));
  return `?${query}`;
}

/** Without the home, a command would make a second one wherever it is run. */
export function withHome(text: string): string {
  return text.replace(/\bspinmill (?=[a-z])/g, () => `spinmill --home ${shellWord(places.getStore()?.home ?? '')} `);
}

export const command = (words: string): Html => html`<code>${withHome(`spinmill ${words}`)}</code>`;
