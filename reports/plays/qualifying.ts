import type { RoyaltySettings } from '../../settings/settings.js';
import { type Sql, sql } from '../../storage/sql.js';

export const likedOrCompleted = sql`(liked or song_end_type = 0)`;

/** Such a play can't qualify by how it ended. */
export const withoutEnding = sql`(song_end_type is null and liked is not true)`;

/** Whether a play earns a share of a pool. */
export function qualifies({ qualify, minSeconds, maxSeconds }: RoyaltySettings): Sql {
  const longEnough = sql`duration_ms between ${Math.round(minSeconds * 1000)} and ${Math.round(maxSeconds * 1000)}`;
  return qualify === 'long-enough' ? sql`coalesce(${longEnough}, true)` : sql`(${likedOrCompleted} and ${longEnough})`;
}
