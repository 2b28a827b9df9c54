import { type Catalogue, createCatalogue } from './catalogue.js';
import { createListeners, type Listeners } from './listeners.js';
import type { SamplePlan } from './options.js';
import { createTrait, pickSkewed } from './random.js';

/** What every feed agrees on. */
export interface World {
  readonly plan: SamplePlan;
  readonly catalogue: Catalogue;
  readonly listeners: Listeners;
  geoOfStation(station: number): string;
}

export function createWorld(plan: SamplePlan): World {
  const catalogue = createCatalogue(plan);
  const geo = createTrait(plan.seed, 'geo');
  return {
    plan,
    catalogue,
    listeners: createListeners(plan, catalogue),
    geoOfStation: (station) => pickSkewed(plan.geos, geo(station)),
  };
}
