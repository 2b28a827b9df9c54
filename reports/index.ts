import { artistChart } from './insights/artist-chart.js';
import { cohorts } from './insights/cohorts.js';
import { listenerSegments } from './insights/listener-segments.js';
import { listening } from './insights/listening.js';
import { listeningClock } from './insights/listening-clock.js';
import { monthlyListeners } from './insights/monthly-listeners.js';
import { similarArtists } from './insights/similar-artists.js';
import { topAlbums } from './insights/top-albums.js';
import { topCountries } from './insights/top-countries.js';
import { topSongs } from './insights/top-songs.js';
import { connectedArtists } from './plays/connected-artists.js';
import { royaltySongs } from './plays/royalty-songs.js';
import { topStations } from './plays/top-stations.js';
import { unsubscribedUsers } from './plays/unsubscribed-users.js';
import { userBehaviour } from './plays/user-behaviour.js';
import type { Ranking } from './ranking.js';
import type { Report } from './report.js';
import { listeners } from './stored/listeners.js';
import { names } from './stored/names.js';
import type { Rollup } from './stored/rollup.js';
import { storedRanking } from './stored/stored-rankings.js';
import { dailyDevices } from './views/active-devices.js';
import { dailyUsers } from './views/active-users.js';
import { dailyLyrics } from './views/daily-lyrics.js';

export const rankings: readonly Ranking[] = [
  topStations,
  userBehaviour,
  connectedArtists,
  royaltySongs,
  unsubscribedUsers,
];

export const insights: readonly Report[] = [
  topSongs,
  topAlbums,
  artistChart,
  topCountries,
  listening,
  monthlyListeners,
  listenerSegments,
  cohorts,
  listeningClock,
  similarArtists,
];

export const rollups: readonly Rollup[] = [
  listeners,
  names,
  ...rankings.map(storedRanking),
  dailyLyrics,
  dailyDevices,
  dailyUsers,
];
