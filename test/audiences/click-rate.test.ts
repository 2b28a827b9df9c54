import fc from 'fast-check';
import { expect, test } from 'vitest';
import { clickRate } from '../../audiences/click-rate.js';

// By the textbook form, (p + z²/2n ± z·√(p(1 − p)/n + z²/4n²)) ÷ (1 + z²/n).
// For 30 of 100: (0.3 + 0.019207 ± 0.091847) ÷ 1.038415.
test.each([
  [30, 100, 30, 21.89, 39.58],
  [81, 263, 30.8, 25.53, 36.62],
  [0, 20, 0, 0, 16.11],
  [1, 1, 100, 20.65, 100],
  [0, 0, 0, 0, 100],
])('%i clicks of %i', (clicked, targeted, ...expected) => {
  const { ctr, low, high } = clickRate(clicked, targeted);
  expect([ctr, low, high].map((percent) => Number(percent.toFixed(2)))).toEqual(expected);
});

test('the bounds hold the rate and stay within 0 and 100', () => {
  fc.assert(
    fc.property(fc.nat(), fc.nat(), (clicked, ignored) => {
      const { ctr, low, high } = clickRate(clicked, clicked + ignored);
      const ascending = [0, low, ctr, high, 100];
      expect(ascending.toSorted((a, b) => a - b)).toEqual(ascending);
    }),
    { seed: 1 },
  );
});

test('more clicks than targets are refused', () => {
  expect(() => clickRate(3, 2)).toThrow('clicked must be a whole number from 0 to 2, not 3');
});
