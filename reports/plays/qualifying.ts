import type { RoyaltySettings } from '../../settings/settings.js';
import { type Sql, sql } from '../../storage/sql.js';

export const likedOrCompleted = sql`(liked or song_end_type = 0)`;

/** Whether a play earns a share of a pool. */
export function qualifies({ qualify, minSeconds, maxSeconds }: RoyaltySettings): Sql {
  const longEnough = sql`duration_ms between ${Math.round(minSeconds * 1000)} and ${Math.round(maxSeconds * 1000)}`;
  return qualify === 'long-enough' ? sql`coalesce(${longEnough}, true)` : sql`(${likedOrCompleted} and ${longEnough})`;
}
