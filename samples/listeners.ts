import { DAY, HOUR } from './calendar.js';
import type { Catalogue } from './catalogue.js';
import type { SamplePlan } from './options.js';
import { below, createTrait, pick, type Random, skewedBelow } from './random.js';
import { createTurnover } from './turnover.js';

const SHARE_OF_PLAYS_WITHIN_TASTE = 0.8;
const FIRST_NAMES = ['Alto', 'Bass', 'Cadence', 'Dolce', 'Étude', 'Forte', 'Largo', 'Mezzo', 'Presto', 'Rondo'];

export const userId = (user: number): string => `U${100_000 + user}`;

/** Unix seconds, ends included. */
export interface Subscription {
  readonly start: number;
  readonly end?: number;
}

export type Listeners = ReturnType<typeof createListeners>;

export function createListeners(plan: SamplePlan, catalogue: Catalogue) {
  const taste = createTrait(plan.seed, 'taste');
  const custom = createTrait(plan.seed, 'custom');
  const turningPoint = createTrait(plan.seed, 'turning point');
  const seniority = createTrait(plan.seed, 'seniority');
  const name = createTrait(plan.seed, 'name');
  const gender = createTrait(plan.seed, 'gender');
  const turnover = createTurnover(plan);

  const tasteOf = (user: number): number => below(plan.tastes, taste(user));
  const joined = (user: number): number => plan.start - 60 * DAY - below(700 * DAY, seniority(user));

  function subscriptions(user: number): Subscription[] {
    const kind = custom(user);
    const start = joined(user);
    const change = plan.start + below(plan.hours * HOUR, turningPoint(user));
    if (kind < 0.35) return [];
    if (kind < 0.65) return [{ start }];
    if (kind < 0.8) return [{ start, end: plan.start + plan.hours * HOUR + 180 * DAY }];
    if (kind < 0.9) return [{ start, end: change }];
    return [{ start, end: start + 30 * DAY }, { start: change }];
  }

  return {
    tasteOf,
    joined,
    subscriptions,
    isSubscribed: (user: number, seconds: number): boolean =>
      subscriptions(user).some(({ start, end = Infinity }) => start <= seconds && seconds <= end),
    firstName: (user: number): string => pick(FIRST_NAMES, name(user)),
    lastName: (user: number): string => `Sample-${user + 1}`,
    gender: (user: number): string => (gender(user) < 0.5 ? 'F' : 'M'),
    /** Someone who listens at this time. The keenest play about six times as much as the least keen. */
    activeUser: (random: Random, seconds?: number): number =>
      turnover.listenerAt(seconds, random, () => skewedBelow(plan.users, plan.users / 5, random())),
    songFor: (user: number, random: Random, seconds?: number): number =>
      turnover.songAt(seconds, random, () =>
        random() < SHARE_OF_PLAYS_WITHIN_TASTE
          ? catalogue.songOfTaste(tasteOf(user), random)
          : catalogue.popularSong(random),
      ),
  };
}
