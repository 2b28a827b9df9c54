// @module-tag long
import { expect, test } from 'vitest';
import { appPlays, newService, revenue } from './service.js';

const keptFrom = (day) => ({
  retention: { exportDays: 0, factDays: Math.floor((Date.now() - Date.parse(day)) / 86_400_000) },
});
const firstPlays = () =>
  appPlays([
    { song: 'S1', artist: 'A', day: '2024-03-02' },
    { song: 'S2', artist: 'B', day: '2024-03-28' },
    { song: 'S9', artist: 'A', day: '2024-04-25' },
  ]);
const pools = revenue('2024-03,,,300,EUR', ...['04', '05', '06', '07'].map((month) => `2024-${month},,,10,EUR`));
const daysKept = async (home) => (await home.sql('select distinct day from plays order by day')).map(({ day }) => day);

test('retention drops a month whole, once a close has posted what came for it, and says what comes too late', async () => {
  const service = await newService();
  const { home, paidFor } = service;
  await home.run({ 'app/a.csv': firstPlays(), 'lookups/revenue.csv': pools });
  await service.books.close('2024-03');
  await service.reconfigure(keptFrom('2024-03-15'));
  await home.run({ 'app/b.csv': appPlays([{ song: 'S9', artist: 'A', day: '2024-05-01' }]) });
  await home.run({
    'app/c.csv': appPlays([{ song: 'S3', artist: 'C', day: '2024-03-29' }]),
    'lookups/splits.csv': ['S2,CLAIMANT,100'],
  });

  await service.reconfigure(keptFrom('2024-04-15'));
  await home.run({ 'app/d.csv': appPlays([{ song: 'S9', artist: 'A', day: '2024-05-02' }]) });
  expect(await daysKept(home)).toContain('2024-03-02');
  await service.books.close('2024-04');
  const paid = { A: '100.00', CLAIMANT: '100.00', C: '100.00' };
  expect(await paidFor('2024-03')).toEqual(paid);

  await home.run({ 'app/e.csv': appPlays([{ song: 'S9', artist: 'A', day: '2024-05-03' }]) });
  expect((await daysKept(home))[0]).toBe('2024-04-25');
  const late = await home.run({
    'app/f.csv': appPlays([{ song: 'S3', artist: 'C', day: '2024-03-10' }]),
    'lookups/splits.csv': ['S1,LATE,100', 'S9,IN-TIME,100'],
    'lookups/excluded-listeners.csv': ['U1,2024-03', 'U1,2024-04'],
  });
  const tooLate = expect.stringContaining('The new splits of S1 can no longer change the months up to 2024-03');
  expect(late.warnings).toEqual(
    expect.arrayContaining([
      expect.stringContaining('so they can no longer earn'),
      tooLate,
      expect.stringContaining('exclusions for 2024-03 can no longer'),
    ]),
  );
  expect((await service.books.close('2024-05')).warnings).toContainEqual(tooLate);
  expect(await paidFor('2024-03')).toEqual(paid);
  expect(await home.problems()).toEqual([]);
});

test('a month without plays follows its last allocation that was not zero', async () => {
  const service = await newService();
  const { home, paidFor } = service;
  await home.run({ 'app/a.csv': firstPlays(), 'lookups/revenue.csv': pools });
  await service.books.close('2024-03');
  await service.reconfigure(keptFrom('2024-04-15'));
  for (const [month, amount, paid] of [
    ['2024-04', '0', {}],
    ['2024-05', '0.01', { A: '0.01' }],
    ['2024-06', '300', { A: '150.00', B: '150.00' }],
  ] as const) {
    await home.run({ 'lookups/revenue.csv': revenue(`2024-03,,,${amount},EUR`) });
    expect(await daysKept(home)).toEqual(['2024-04-25']);
    await service.books.close(month);
    expect(await paidFor('2024-03')).toEqual(paid);
  }
  expect(await service.books.problems()).toEqual([]);
});
