import type { Shape } from '../formats/contract.js';
import type { Declaration } from '../settings/declaration.js';
import type { BatchSettings } from '../settings/settings.js';
import { PermanentError } from '../storage/permanent-error.js';
import { builtInSources } from './declared/built-in.js';
import { declaredFeed, type Origin } from './declared/declared-feed.js';
import type { Feed } from './feed.js';
import { feeds } from './index.js';

// The feeds that some settings know: the built-in ones, and one for each declared source.

export type Declaring = Pick<BatchSettings, 'sources'>;

/** Those of `config.json`, and then the built-in ones whose names they leave free. */
export function declarationsOf({ sources }: Declaring): Map<string, Declaration> {
  const own = Object.entries(sources);
  const isFree = (name: string): boolean => !own.some(([taken]) => taken.toLowerCase() === name);
  return new Map([...own, ...Object.entries(builtInSources).filter(([name]) => isFree(name))]);
}

export function feedsOf(settings: Declaring): Feed[] {
  return [...feeds, ...[...declarationsOf(settings)].map(([name, declaration]) => declaredFeed(name, declaration))];
}

export function feedNamed(name: string, settings: Declaring, origin?: Origin): Feed {
  const builtIn = feeds.find(({ shape }) => shape.name === name);
  if (builtIn) return builtIn;
  const declaration = declarationsOf(settings).get(name);
  if (declaration) return declaredFeed(name, declaration, origin);
  throw new PermanentError(
    `The source ${name} is not declared, so its files can't be read: add it to config.json again.`,
  );
}

/** The feed that a path in an inbox belongs to. */
export function feedAt(path: string, among: readonly Feed[]): Feed | undefined {
  const lowered = path.toLowerCase();
  return among.find(({ folder }) => lowered.startsWith(folder.startsWith('lookups/') ? folder : `${folder}/`));
}

/** What a misplaced file may be. A source says itself what its files are, however like another feed's they look. */
export function otherShapesOf(feed: Feed): Shape[] {
  return feed.declared ? [] : feeds.filter((other) => other !== feed).map(({ shape }) => shape);
}
