import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { steerSchedule } from '../../dist/operations/schedules.js';
import { writeFiles } from '../support/files.js';
import { failAt, installGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv, play } from '../support/plays.js';

async function webhook(statuses) {
  const received = [];
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    response.statusCode = statuses.shift() ?? 200;
    if (response.statusCode === 200) received.push(body);
    response.end();
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close());
  return { received, url: `http://127.0.0.1:${server.address().port}/hooks/SECRET-PATH` };
}

test('a failed batch, a held one and a quiet feed each raise one alert, also when the webhook is down at first', async () => {
  const { received, url } = await webhook([500, 500, 500, 500]);
  const home = await newHome({ alerts: { webhookUrl: url }, quality: { maxRejectShare: 0.5 } });
  expect((await home.run({ 'mob/bad.csv': mobCsv([play({ user_id: '' })]) })).status).toBe('held');
  expect(received).toEqual([]);
  expect(await home.query("select error from attempts where stage = 'alert'")).toEqual(
    Array(3).fill({ error: 'The alert webhook answered with status 500.' }),
  );

  await home.query(`${installGates}; ${failAt('validate', 1, '42501')}`);
  expect((await home.run({ 'mob/a.csv': mobCsv(manyPlays(1)) })).status).toBe('failed');
  expect(received).toEqual([
    { text: expect.stringContaining('Batch 1 is held') },
    { text: expect.stringContaining('Batch 2 failed: The disk is on fire') },
  ]);

  const tick = async () => steerSchedule(await home.session(), 'trigger');
  for (let arrival = 0; arrival < 4; arrival++) {
    writeFiles({ 'lookups/stn-geocd.csv': [`ST${arrival},A`] }, home.inbox);
    await tick();
    await home.query("update batches set created_at = created_at - interval '3 hours'");
  }
  await tick();
  expect(received).toHaveLength(2);
  await home.query("update batches set created_at = created_at - interval '7 hours'");
  await tick();
  await tick();
  expect(received.slice(2)).toEqual([{ text: expect.stringContaining('The feed stn-geocd has gone quiet') }]);
  expect(
    readFileSync(join(home.path, 'logs/spinmill.log'), 'utf8') +
      JSON.stringify(await home.query('select * from batches')),
  ).not.toContain('SECRET-PATH');
});
