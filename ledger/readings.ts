import type { Reading } from '../feeds/enrichment.js';
import { factFeedOf } from '../feeds/targets.js';
import type { Rules } from '../settings/settings.js';
import type { StagedSlice } from './change.js';

export const readingName = ({ target, rules }: Pick<StagedSlice, 'target' | 'rules'>): string => `${target} ${rules}`;

export function readingNamed(name: string): Reading {
  const [target, rules] = name.split(' ') as [string, Rules];
  return { feed: factFeedOf(target), rules };
}
