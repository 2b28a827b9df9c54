import fc from 'fast-check';
import { expect, test } from 'vitest';
import { holds, Repeats } from '../../dist/storage/repeats.js';
import { newFolder } from '../support/files.js';
import { seeded } from '../support/random.js';

function expectRepeats(numbers, expected, mostInMemory) {
  const repeats = new Repeats(expected, mostInMemory, newFolder());
  for (const number of numbers) repeats.add(number);
  const runs = [...repeats.found()];
  const seen = new Set();
  const repeated = new Set(numbers.filter((number) => seen.has(number) || !seen.add(number)));
  expect(runs.flatMap((run) => [...run])).toEqual([...repeated].sort((a, b) => a - b));
  expect(numbers.filter((number) => runs.some((run) => holds(run, number)) !== repeated.has(number))).toEqual([]);
}

test('repeats are found alike in memory and through files, also if the count was misjudged', () => {
  const number = fc.oneof(fc.constantFrom(0, 1, 2 ** 51, 2 ** 52 - 1), fc.integer({ min: 0, max: 2 ** 52 - 1 }));
  fc.assert(
    fc.property(
      fc.array(number, { maxLength: 60 }),
      fc.nat(60),
      fc.nat(120),
      fc.integer({ min: 5, max: 200 }),
      (numbers, again, expected, most) => expectRepeats([...numbers, ...numbers.slice(0, again)], expected, most),
    ),
    { seed: 1, numRuns: 100 },
  );
});

test('repeats are found across many writes to each file', () => {
  const random = seeded(1);
  const numbers = Array.from({ length: 60_000 }, () => random.below(50_000) * 2 ** 36);
  expectRepeats(numbers, numbers.length, 20_000);
});
