import { test } from 'vitest';
import { fittedPrecision, splitLastfm } from '../../dist/bench/lastfm.js';

test.for([1, 2])(
  'precision@10 on Last.fm reaches 0.165 with seed %i',
  { timeout: 30_000 },
  async (seed, { expect, skip }) => {
    const referenceData = process.env.SPINMILL_REFERENCE_DATA;
    if (!referenceData) return skip('SPINMILL_REFERENCE_DATA is not set');
    expect(
      await fittedPrecision(await splitLastfm(referenceData, 'test'), { method: 'standard', seed }),
    ).toBeGreaterThanOrEqual(0.165);
  },
);
