import { requireWholeNumber } from './whole-number.js';

/** All in percent, unrounded. */
export interface ClickRate {
  readonly ctr: number;
  readonly low: number;
  readonly high: number;
}

/** The 97.5th percentile of the standard normal distribution. */
const Z = 1.959963984540054;

/** The click-through rate with its 95% Wilson score interval. With nobody targeted it is 0, and could be anything. */
export function clickRate(clicked: number, targeted: number): ClickRate {
  requireWholeNumber('targeted', targeted, 0);
  requireWholeNumber('clicked', clicked, 0, targeted);
  if (targeted === 0) return { ctr: 0, low: 0, high: 100 };
  const centre = (clicked + Z ** 2 / 2) / (targeted + Z ** 2);
  const margin = (Z * Math.sqrt((clicked * (targeted - clicked)) / targeted + Z ** 2 / 4)) / (targeted + Z ** 2);
  return {
    ctr: (100 * clicked) / targeted,
    // Rounding would leave the ends a hair off 0 and 100.
    low: clicked === 0 ? 0 : 100 * (centre - margin),
    high: clicked === targeted ? 100 : 100 * (centre + margin),
  };
}
