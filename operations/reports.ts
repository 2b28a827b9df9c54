import { readDefinitions } from '../reports/custom/definitions.js';
import { customReport } from '../reports/custom/report.js';
import { insights, rankings } from '../reports/index.js';
import { notificationCtr } from '../reports/notification-ctr.js';
import { paidListeners } from '../reports/plays/paid-listeners.js';
import { songConcentration } from '../reports/plays/song-concentration.js';
import { suspiciousListeners } from '../reports/plays/suspicious-listeners.js';
import { suspiciousSongs } from '../reports/plays/suspicious-songs.js';
import { topArtists } from '../reports/plays/top-artists.js';
import { userPlays } from '../reports/plays/user-plays.js';
import type { AnyReport, Report } from '../reports/report.js';
import { activeDevices } from '../reports/views/active-devices.js';
import { activeUsers } from '../reports/views/active-users.js';
import { lyricsConcentration } from '../reports/views/lyrics-concentration.js';
import { topLyrics } from '../reports/views/top-lyrics.js';
import { royaltyStatement } from '../royalties/statement-report.js';
import { UsageError } from '../settings/usage-error.js';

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
  suspiciousSongs,
  notificationCtr,
  ...insights,
];

/** The built-in reports, and then the home's own. */
export async function reportsOf(home: string, options: { hidesListeners?: boolean } = {}): Promise<AnyReport[]> {
  const custom = (await readDefinitions(home)).map((definition) =>
    reports.some(({ name }) => name === definition.name)
      ? { ...definition, problem: 'A built-in report has its name. Rename the file.' }
      : definition,
  );
  return [...reports, ...custom.map((definition) => customReport(definition, options))];
}

export function reportNamed(name: string, offered: readonly AnyReport[] = reports): AnyReport {
  const report = offered.find((candidate) => candidate.name === name);
  if (report) return report;
  throw new UsageError(`There is no report named "${name}". Choose from: ${offered.map((r) => r.name).join(', ')}.`);
}
