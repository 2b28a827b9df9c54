import { expect, test } from 'vitest';
import { historyOf } from '../../dist/dashboard/music/span.js';
import { readStore } from '../../dist/ledger/store.js';
import { overviewOf } from '../../dist/operations/overview.js';
import { newHome } from '../support/home.js';
import { mobCsv, noon, play } from '../support/plays.js';

test('a play that is dated years ahead is stored, and moves no figure of the real days', async () => {
  const home = await newHome({ star: { days: 2 } });
  const ahead = play({ user_id: 'U9', start_ts: Math.floor(Date.now() / 1000) + 9 * 365 * 86_400 });
  const real = [0, 1, 2].map((day) => play({ user_id: `U${day}`, start_ts: noon + day * 86_400 }));
  const figures = async () => ({
    star: await home.query('select user_id from star.songplays order by user_id'),
    segments: await home.report('listener-segments'),
    elsewhere: await home.report('listener-segments', { per: 'day', timezone: 'Pacific/Kiritimati' }),
    monthly: await home.report('monthly-listeners'),
    history: await readStore(await home.session(), historyOf),
    overview: (await overviewOf(await home.session())).plays,
  });
  await home.run({ 'mob/a.csv': mobCsv(real) });
  const before = await figures();
  expect(before).toMatchObject({ star: [{ user_id: 'U1' }, { user_id: 'U2' }], history: { to: '2024-05-16' } });
  expect(before.elsewhere.at(-1).period).toBe('2024-05-17');

  await home.run({ 'mob/b.csv': mobCsv([ahead, play({ user_id: 'U0', start_ts: noon + 60 })]) });
  before.overview[0].plays++;
  expect(await figures()).toEqual({ ...before, star: [...before.star, { user_id: 'U9' }] });
  expect(await home.report('monthly-listeners', { batch: '2' })).toEqual([{ day: '2024-05-14', listeners: 1 }]);
  expect(await home.problems()).toEqual([]);
});
