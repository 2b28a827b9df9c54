import { artistId, songId, stationId } from './catalogue.js';
import { userId } from './listeners.js';
import { below, type Random } from './random.js';
import type { World } from './world.js';

const MOST_FOLLOWS = 4;

export function* stationRows({ plan, geoOfStation }: World): Generator<string> {
  for (let station = 0; station < plan.stations; station++) yield `${stationId(station)},${geoOfStation(station)}`;
}

export function* songArtistRows({ plan, catalogue }: World): Generator<string> {
  for (let song = 0; song < plan.songs; song++) {
    const royalty = catalogue.royalty(song) ?? '';
    for (const artist of catalogue.artists(song)) yield `${songId(song)},${artistId(artist)},${royalty}`;
  }
}

export function* subscriptionRows({ plan, listeners }: World): Generator<string> {
  for (let user = 0; user < plan.users; user++) {
    for (const { start, end } of listeners.subscriptions(user)) yield `${userId(user)},${start},${end ?? ''}`;
  }
}

export function* followRows({ plan, catalogue, listeners }: World, random: Random): Generator<string> {
  for (let user = 0; user < plan.users; user++) {
    const followed = Array.from({ length: below(MOST_FOLLOWS + 1, random()) }, () =>
      artistId(catalogue.leadArtist(listeners.songFor(user, random))),
    );
    if (followed.length > 0) yield `${userId(user)},${[...new Set(followed)].join('&')}`;
  }
}
