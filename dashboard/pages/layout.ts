import { html } from 'hono/html';
import type { Html } from '../../formats/output/html-table.js';
import { shellWord } from '../../formats/output/readable.js';
import { command, withHome } from './place.js';

export type { Html };

const sections = {
  Overview: '/',
  Music: '/music',
  Artists: '/artists',
  Batches: '/batches',
  Rejects: '/rejects',
  Reports: '/reports',
  Royalties: '/royalties',
  Audiences: '/audiences',
};

export function layout(section: keyof typeof sections | undefined, title: string, body: Html, sought = ''): Html {
  const search = html`<form role="search" method="get" action="/search">
      <input type="search" name="q" value="${sought}" maxlength="200" placeholder="Artist or song" aria-label="Search by name">
      <button>Search</button>
    </form>`;
  return frame({ brand: 'Spinmill', sections, section, tools: search }, title, body);
}

export interface Site {
  brand: string;
  /** The path of each. */
  sections: Record<string, string>;
  section: string | undefined;
  tools?: Html;
}

/** The `html` tag escapes every value, which is what keeps text from files text. */
export function frame({ brand, sections, section, tools }: Site, title: string, body: Html): Html {
  const links = Object.entries(sections).map(
    ([name, path]) => html`<a href="${path}" aria-current="${name === section ? 'page' : 'false'}">${name}</a>`,
  );
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title} · ${brand}</title>
  <link rel="icon" href="/assets/icon.svg">
  <link rel="stylesheet" href="/assets/style.css">
  <link rel="stylesheet" href="/assets/music.css">
  <script defer src="/assets/chart.js"></script>
  <script defer src="/assets/draw.js"></script>
</head>
<body>
  <header>
    <a class="skip" href="#main">Skip to content</a>
    <span class="brand"><img src="/assets/icon.svg" alt="" width="22" height="22">${brand}</span>
    <nav aria-label="Sections">${links}</nav>
    ${tools}
  </header>
  <main id="main"><h1>${title}</h1>${body}</main>
</body>
</html>`;
}

/** A message of Spinmill's own, which may end in a command. */
export function notice(message: string, tone?: 'bad'): Html {
  return html`<p class="notice ${tone}" role="status">${withHome(message)}</p>`;
}

export function panel(heading: string, body: Html | Html[]): Html {
  return html`<section class="panel"><h2>${heading}</h2>${body}</section>`;
}

export interface Tile {
  label: string;
  value: string | Html;
  remark: string | Html;
  tone?: 'good' | 'warn' | 'bad' | undefined;
}

/** Small ones stand two abreast on a phone. */
export function tiles(items: Tile[], size?: 'small'): Html {
  const tile = ({ label, value, remark, tone }: Tile): Html =>
    html`<div class="panel ${tone}"><dt>${label}</dt><dd class="figure">${value}</dd><dd>${remark}</dd></div>`;
  return html`<dl class="tiles ${size}">${items.map(tile)}</dl>`;
}

export function whyEmpty(reason: string | Html): Html {
  return html`<p class="quiet">${reason}</p>`;
}

export function noPlaysYet(): Html {
  return panel(
    'No plays yet',
    html`<p>Load a folder of files with ${command('run DIR')}, or a listener's export with ${command('import PATH')}.
      <a href="/batches">Batches</a> shows what has come in.</p>`,
  );
}

export function firstSteps(inbox?: string): Html {
  return panel(
    'No batch has run yet',
    html`<ol>
      <li>Put files in the inbox${inbox ? html`, <code>${inbox}</code>,` : ''} under <code>mob/</code>, <code>web/</code>, <code>lookups/</code> and so on.
        For sample files: ${command(`generate ${inbox && !inbox.startsWith('s3:') ? shellWord(inbox) : 'DIR'}`)}</li>
      <li>Wait for the schedule, or start a batch now: ${command('run')}</li>
    </ol>`,
  );
}
