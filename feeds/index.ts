import { catalogue } from './catalogue.js';
import { clicks } from './clicks.js';
import { deals } from './deals.js';
import { entries } from './entries.js';
import { events } from './events.js';
import { excludedListeners } from './excluded-listeners.js';
import type { Feed, LookupFeed } from './feed.js';
import { follows } from './follows.js';
import type { RowRules } from './lookup.js';
import { mob, web } from './mob-and-web.js';
import { notifications } from './notifications.js';
import { payees } from './payees.js';
import { profiles } from './profiles.js';
import { revenue } from './revenue.js';
import { songArtists } from './song-artists.js';
import { songMatches } from './song-matches.js';
import { splits } from './splits.js';
import { stations } from './stations.js';
import { streams } from './streams.js';
import { subscriptions } from './subscriptions.js';
import { views } from './views.js';

export const feeds: readonly Feed[] = [
  stations,
  songArtists,
  subscriptions,
  follows,
  mob,
  web,
  catalogue,
  events,
  streams,
  notifications,
  clicks,
  profiles,
  views,
  revenue,
  splits,
  excludedListeners,
  songMatches,
  payees,
  deals,
  entries,
];

/** Those that decide who is paid, and how much. */
export const booksLookups: readonly (LookupFeed & RowRules)[] = [
  revenue,
  splits,
  excludedListeners,
  payees,
  deals,
  entries,
];

/** False for what editors, uploaders and Hadoop leave lying about. */
export function isInput(path: string): boolean {
  return !/(^|\/)[._]|(~|\.tmp|\.part)(\/|$)/i.test(path);
}
