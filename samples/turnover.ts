import { DAY, HOUR } from './calendar.js';
import type { SamplePlan } from './options.js';
import { createTrait, type Random } from './random.js';

const SHARE_THERE_AT_THE_START = 0.3;
const SHARE_WHO_STAY = 0.3;
const USUAL_STAY = 30 * DAY;
const SHARE_OF_NEW_SONGS = 0.5;
const APPEAL_OF_AN_OLD_SONG = 0.15;
const NOVELTY_LASTS = 21 * DAY;
/** In a tiny world, it may be that nobody is there. */
const MOST_DRAWS = 50;

type Choice = (seconds: number | undefined, random: Random, draw: () => number) => number;

/** Each choice draws again until it has a listener or a song that suits the time. Without turnover, the first draw does. */
export function createTurnover({ seed, start, hours, turnover }: SamplePlan): Record<'listenerAt' | 'songAt', Choice> {
  const arrival = createTrait(seed, 'arrival');
  const loyalty = createTrait(seed, 'loyalty');
  const release = createTrait(seed, 'release');
  const timeOf = (draw: number, shareBefore: number): number =>
    start + ((draw - shareBefore) / (1 - shareBefore)) * hours * HOUR;

  function presence(user: number, seconds: number): number {
    const age = seconds - Math.max(start, timeOf(arrival(user), SHARE_THERE_AT_THE_START));
    if (age < 0) return 0;
    if (loyalty(user) < SHARE_WHO_STAY) return 1;
    // Those who have left still look in now and then.
    return age < -USUAL_STAY * Math.log((loyalty(user) - SHARE_WHO_STAY) / (1 - SHARE_WHO_STAY)) ? 1 : 0.01;
  }

  function appeal(song: number, seconds: number): number {
    const age = seconds - timeOf(release(song), 1 - SHARE_OF_NEW_SONGS);
    return age < 0 ? 0 : APPEAL_OF_AN_OLD_SONG + (1 - APPEAL_OF_AN_OLD_SONG) * Math.exp(-age / NOVELTY_LASTS);
  }

  const choice =
    (chance: (drawn: number, seconds: number) => number): Choice =>
    (seconds, random, draw) => {
      let drawn = draw();
      if (!turnover || seconds === undefined) return drawn;
      for (let draws = 1; draws < MOST_DRAWS && random() >= chance(drawn, seconds); draws++) drawn = draw();
      return drawn;
    };
  return { listenerAt: choice(presence), songAt: choice(appeal) };
}
