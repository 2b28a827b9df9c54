import { PermanentError } from '../storage/permanent-error.js';
import { type FactFeed, isFactFeed, isLookupFeed, type LookupFeed } from './feed.js';
import { feeds } from './index.js';
import { plays, playsWithIds } from './plays.js';

export const lookups: readonly LookupFeed[] = feeds.filter(isLookupFeed);

/** Any of the feeds that share the target, since they differ only in their files. */
export function factFeedOf(target: string): FactFeed {
  const feed = [...feeds.filter(isFactFeed), plays, playsWithIds].find((candidate) => candidate.target === target);
  if (!feed) throw new PermanentError(`This worker knows no feed of ${target}.`);
  return feed;
}

export function lookupOf(target: string): LookupFeed {
  const lookup = lookups.find((candidate) => candidate.target === target);
  if (!lookup) throw new PermanentError(`This worker knows no lookup of ${target}.`);
  return lookup;
}
