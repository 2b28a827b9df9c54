import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectPublishedFigures } from '../support/course.js';
import { newHome, reference } from '../support/home.js';

test('the hive rules give the published figures, in any machine zone, however often they run', async ({ skip }) => {
  const course = reference('course', skip);
  const home = await newHome();
  const { code, stdout } = await home.start(['run', join(course, 'input'), '--rules', 'hive', '--format', 'json'], {
    TZ: 'Pacific/Kiritimati',
  }).done;
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    batch: 1,
    status: 'completed',
    read: 40,
    accepted: 18,
    rejected: 22,
    duplicates: 0,
    ignored: 0,
  });
  expectPublishedFigures(await home.five(), course);

  const again = await home.run(join(course, 'input'), { rules: 'hive' });
  expect(again.read).toBe(0);
  expect(again.files.map(({ status }) => status)).toEqual(Array(6).fill('skipped'));
  expectPublishedFigures(await home.five(), course);
});

test('the standard rules give the calculated figures', async ({ skip }) => {
  const input = join(reference('course', skip), 'input');
  const home = await newHome();
  expect(await home.run(input)).toMatchObject({ accepted: 13, rejected: 27 });
  const reports = await home.five();
  expect(reports['user-behaviour'].map(({ duration }) => duration)).toEqual([64_909_679, 59_370_260]);
  expect(reports['connected-artists'].map(Object.values)).toEqual([
    ['A302', 1],
    ['A304', 1],
  ]);
  expect(reports['royalty-songs'][0]).toEqual({ song_id: 'S209', revenue: '523.91', duration: 31_434_300 });
  expect(reports['unsubscribed-users'].slice(0, 2).map(Object.values)).toEqual([
    ['U114', 31_434_300],
    ['U108', 15_231_627],
  ]);
});
