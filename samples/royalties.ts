import { DAY, dayText, HOUR } from './calendar.js';
import { artistId, labelId, songId } from './catalogue.js';
import { below, createTrait, type Random } from './random.js';
import type { World } from './world.js';

/** Each with what it takes in a month, in its currency, for every play of the sample. */
const POOLS = [
  { geo: undefined, tier: 'paid', currency: 'USD', decimals: 2, perPlay: 0.9 },
  { geo: undefined, tier: 'free', currency: 'USD', decimals: 2, perPlay: 0.3 },
  { geo: 1, tier: 'paid', currency: 'EUR', decimals: 2, perPlay: 0.3 },
  { geo: 1, tier: 'free', currency: 'EUR', decimals: 2, perPlay: 0.1 },
  { geo: 3, tier: '', currency: 'JPY', decimals: 0, perPlay: 25 },
];

export const writerId = (writer: number): string => `W${10_000 + writer}`;

export function* revenueRows({ plan }: World, random: Random): Generator<string> {
  const months = new Set<string>();
  for (let time = plan.start - (plan.start % DAY); time < plan.start + plan.hours * HOUR; time += DAY)
    months.add(dayText(time).slice(0, 7));
  const plays = (plan.mob + plan.web) / months.size;
  for (const month of months) {
    for (const { geo, tier, currency, decimals, perPlay } of POOLS)
      yield `${month},${geo === undefined ? '' : plan.geos[geo]},${tier},${(plays * perPlay * (0.9 + random() / 5)).toFixed(decimals)},${currency}`;
  }
}

export const splitsHeader = 'song_id,label_id,payee_id,share';

/** Each label owns its recordings, but half of the songs also pay their artist and a writer. A few of those writers are yet to be found. */
export function* splitRows({ plan, catalogue }: World): Generator<string> {
  const kind = createTrait(plan.seed, 'split');
  const writer = createTrait(plan.seed, 'writer');
  const labels = new Set<string>();
  for (let song = 0; song < plan.songs; song++) {
    const label = labelId(catalogue.label(song));
    labels.add(label);
    if (kind(song) >= 0.5) continue;
    yield `${songId(song)},,${artistId(catalogue.leadArtist(song))},62.5`;
    yield `${songId(song)},,${label},25`;
    if (kind(song) >= 0.05) yield `${songId(song)},,${writerId(below(Math.ceil(plan.songs / 20), writer(song)))},12.5`;
  }
  for (const label of labels) yield `,${label},${label},100`;
}
