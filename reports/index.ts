import { activeDevices, dailyDevices } from './active-devices.js';
import { activeUsers, dailyUsers } from './active-users.js';
import { connectedArtists } from './connected-artists.js';
import { dailyLyrics } from './daily-lyrics.js';
import { listeners } from './listeners.js';
import { lyricsConcentration } from './lyrics-concentration.js';
import { notificationCtr } from './notification-ctr.js';
import { paidListeners } from './paid-listeners.js';
import type { Ranking } from './ranking.js';
import type { Report } from './report.js';
import type { Rollup } from './rollup.js';
import { royaltySongs } from './royalty-songs.js';
import { royaltyStatement } from './royalty-statement.js';
import { songConcentration } from './song-concentration.js';
import { storedRanking } from './stored-rankings.js';
import { suspiciousListeners } from './suspicious-listeners.js';
import { topArtists } from './top-artists.js';
import { topLyrics } from './top-lyrics.js';
import { topStations } from './top-stations.js';
import { unsubscribedUsers } from './unsubscribed-users.js';
import { userBehaviour } from './user-behaviour.js';
import { userPlays } from './user-plays.js';

export const rankings: readonly Ranking[] = [
  topStations,
  userBehaviour,
  connectedArtists,
  royaltySongs,
  unsubscribedUsers,
];

export const reports: readonly Report[] = [
  ...rankings,
  paidListeners,
  topArtists,
  userPlays,
  activeDevices,
  activeUsers,
  topLyrics,
  lyricsConcentration,
  songConcentration,
  royaltyStatement,
  suspiciousListeners,
  notificationCtr,
];

export const rollups: readonly Rollup[] = [
  listeners,
  ...rankings.map(storedRanking),
  dailyLyrics,
  dailyDevices,
  dailyUsers,
];
