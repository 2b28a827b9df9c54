import { html } from 'hono/html';
import { unclaimed } from '../../feeds/royalty-fields.js';
import type { Kind } from '../music/kinds.js';
import type { Html } from './layout.js';

export type Query = Readonly<Record<string, string | undefined>>;

export function withQuery(path: string, query: Query = {}): string {
  const text = new URLSearchParams(Object.entries(query).filter(([, value]) => value) as [string, string][]).toString();
  return text ? `${path}?${text}` : path;
}

/** A browser would take an id of dots alone for a step in the path, so such an id has a space after it. No id ends in one. */
export function pathOf(kind: Kind, id: unknown): string {
  return `/${kind}/${encodeURIComponent(String(id).replace(/^\.\.?$/, '$& '))}`;
}

export const idInPath = (step: string): string => step.replace(/^(\.\.?) $/, '$1');

/** Shows the name, or failing that the id. */
export function linkTo(kind: Kind, id: unknown, name?: unknown, query?: Query): Html {
  return html`<a href="${withQuery(pathOf(kind, id), query)}" title="${id}">${name ?? id}</a>`;
}

/** With their id, since two payees may have one name. */
export function payeeName(id: string, name: string | null | undefined, href?: string): Html {
  const text = id === unclaimed ? 'Held money' : (name ?? id);
  return html`${href ? html`<a href="${href}">${text}</a>` : text}${text === id ? '' : html`<small>${id}</small>`}`;
}
