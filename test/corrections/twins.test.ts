import { expect, test } from 'vitest';
import { newHome } from '../support/home.js';

const fields = { user_id: 'user', title: 'title', artist_name: 'artist', start: 'start' };
const withSource = () => newHome({ sources: { app: { feed: 'plays', fields } } });
const plays = (...lines) => ({ 'app/plays.csv': ['user,title,artist,start', ...lines] });

test('a duplicate is matched to a new song too, so it has that song once it counts', async () => {
  const home = await withSource();
  const played = 'U1,Tide,Mara,2024-05-14T12:00:10Z';
  const first = await home.run(plays(played));
  await home.run(plays(played, 'U2,Other,Mara,2024-05-14T13:00:10Z'));
  await home.run({ 'song_data/songs.csv': ['song_id,title,artist_name,artist_id', 'S1,Tide,Mara,A1'] });
  await home.correct({ kind: 'undo', target: first.batch });
  expect(await home.sql("select song_id from plays where user_id = 'U1'")).toEqual([{ song_id: 'S1' }]);
});

test('a play to the minute and its exact twin on the full minute count once', async () => {
  const home = await withSource();
  await home.run(plays('U1,Tide,Mara,2024-05-14T12:00Z'));
  await home.run(plays('U1,Tide,Mara,2024-05-14T12:00:00Z'));
  expect(await home.sql('select user_id from plays')).toEqual([{ user_id: 'U1' }]);
});

test('a correction of another feed leaves the part of a play to the minute alone', async () => {
  const home = await withSource();
  await home.run(plays('U1,Tide,Mara,2024-05-14T12:00Z', 'U1,Tide,Mara,2024-05-14T12:00:30Z'));
  const before = await home.query('select id from live_parts');
  const other = await home.run({ 'streams/plays.csv': ['user_id,timestamp,song_id', 'U2,2024-05-14T12:00:10Z,S2'] });
  expect(other.accepted).toBe(1);
  await home.correct({ kind: 'undo', target: other.batch });
  expect(await home.query('select id from live_parts')).toEqual(before);
});

test('a play of a repeated hour that took a former id follows its twin, which starts an hour earlier', async () => {
  // Only a home that has read ids as they are written looks for former ones.
  const home = await newHome({ timezone: 'America/New_York', input: { literalIds: true } });
  const seconds = (time) => Date.parse(`2024-11-03T${time}Z`) / 1000;
  const listen = (user, start, end) => `${user},S1,A1,${seconds('07:05:00')},${start},${end},E,ST1,0,1,0`;
  const counted = () => home.sql("select user_id from plays where user_id = 'U1'");
  // As release 0.1.0 read the next one.
  const former = await home.run({ 'mob/1.csv': [listen('U1', seconds('05:58:00'), seconds('07:01:20'))] });
  const again = await home.run({ 'mob/2.csv': [listen('U1', '2024-11-03 01:58:00', '2024-11-03 02:01:20')] });
  expect(again.duplicates).toBe(1);
  const other = await home.run({ 'mob/3.csv': [listen('U2', seconds('06:58:00'), seconds('07:00:00'))] });
  await home.correct({ kind: 'undo', target: other.batch });
  expect.soft(await counted()).toHaveLength(1);
  await home.correct({ kind: 'undo', target: former.batch });
  expect(await counted()).toHaveLength(1);
});
