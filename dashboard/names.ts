import { artistNames, withSongNames } from '../reports/insights/names.js';
import type { Row } from '../reports/report.js';
import type { Backend } from './backend.js';

/** What a table needs to show names, and links, in place of ids. */
export interface Names {
  artists: ReadonlyMap<unknown, string | null>;
  songs: ReadonlyMap<unknown, unknown>;
  /** Whether listeners have pages. */
  listeners: boolean;
  /** What links pass on. */
  period?: Record<string, string | undefined>;
}

export function namesFor(
  { read, session }: Backend,
  artists: readonly unknown[],
  songs: readonly unknown[] = [],
): Promise<Names> {
  const present = (ids: readonly unknown[]): string[] => [...new Set(ids)].filter((id) => typeof id === 'string');
  return read(async (db) => {
    const titled = await withSongNames(
      db,
      present(songs).map((song_id): Row => ({ song_id })),
    );
    return {
      artists: await artistNames(db, present(artists)),
      songs: new Map(titled.map(({ song_id, title }) => [song_id, title])),
      listeners: session.settings.dashboard.listeners,
    };
  });
}
