import { dayText, HOUR } from './calendar.js';
import { artistId } from './catalogue.js';
import { userId } from './listeners.js';
import type { Random } from './random.js';
import type { World } from './world.js';

/** No choice of audience can expect a higher CTR than this. */
const CLICK_RATE_WITHIN_TASTE = 0.3;
const CLICK_RATE_OUTSIDE_TASTE = 0.005;
const REPEAT_CLICK_RATE = 0.02;

const notificationId = (taste: number): string => `N${1000 + taste}`;

/** One notification for each taste, about its headliner and, for every third, the artist of its last song too. */
export function* notificationRows({ plan, catalogue }: World): Generator<string> {
  for (let taste = 0; taste < plan.tastes; taste++) {
    yield `${notificationId(taste)},${artistId(taste)}`;
    const lastSong = plan.songs - 1 - ((plan.songs - 1 - taste) % plan.tastes);
    const newcomer = catalogue.leadArtist(lastSong);
    if (taste % 3 === 0 && newcomer !== taste) yield `${notificationId(taste)},${artistId(newcomer)}`;
  }
}

export function* clickRows({ plan, listeners }: World, random: Random): Generator<string> {
  for (let user = 0; user < plan.users; user++) {
    const ownTaste = listeners.tasteOf(user);
    for (let taste = 0; taste < plan.tastes; taste++) {
      if (random() >= (taste === ownTaste ? CLICK_RATE_WITHIN_TASTE : CLICK_RATE_OUTSIDE_TASTE)) continue;
      do yield `${notificationId(taste)},${userId(user)},${dayText(plan.start + random() * plan.hours * HOUR)}`;
      while (random() < REPEAT_CLICK_RATE);
    }
  }
}
