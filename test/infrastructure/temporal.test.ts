import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { applySchedules } from '../../dist/operations/schedules.js';
import { readCadence } from '../../dist/settings/cadence.js';
import { connectClient, externalTemporal } from '../../dist/workers/temporal-connection.js';
import { makeCertificates } from '../support/certificates.js';
import { newHome } from '../support/home.js';
import { manyPlays, mobCsv } from '../support/plays.js';
import { startTlsProxy } from './tls-proxy.js';

test('the client and the worker pass TLS with an API key or a certificate, and nothing else does', async () => {
  const [certificates, apiKey] = [makeCertificates(), 'secret-api-key'];
  const proxy = await startTlsProxy(process.env.TEST_TEMPORAL, certificates, apiKey);
  onTestFinished(proxy.close);
  const trusting = { TEMPORAL_ADDRESS: proxy.address, TEMPORAL_TLS_SERVER_CA_CERT_PATH: certificates.ca };
  const proofs = {
    key: { TEMPORAL_API_KEY: apiKey },
    certificate: {
      TEMPORAL_TLS_CLIENT_CERT_PATH: certificates.client.cert,
      TEMPORAL_TLS_CLIENT_KEY_DATA: readFileSync(certificates.client.key, 'utf8'),
      TEMPORAL_TLS_SERVER_NAME: 'server.test',
    },
  };
  const refusals = Promise.all(
    [
      { TEMPORAL_API_KEY: 'wrong-key' },
      { ...proofs.key, TEMPORAL_TLS_SERVER_CA_CERT_PATH: certificates.otherCa },
      { ...proofs.key, TEMPORAL_TLS_SERVER_NAME: 'other.test' },
    ].map((env) => connectClient(externalTemporal({ ...trusting, ...env })).catch(({ message }) => message)),
  );
  for (const [proof, env] of Object.entries(proofs)) {
    const home = await newHome({}, { env: { ...trusting, ...env } });
    expect(await home.run({ 'mob/a.csv': mobCsv(manyPlays(5)) })).toMatchObject({ status: 'completed', accepted: 5 });
    expect([...proxy.calls[proof]]).toEqual(
      expect.arrayContaining(['StartWorkflowExecution', 'PollWorkflowTaskQueue', 'RespondActivityTaskCompleted']),
    );
    await home.close();
    expect(readFileSync(join(home.path, 'logs/spinmill.log'), 'utf8')).not.toMatch(/secret-api-key|PRIVATE KEY/);
  }
  expect(await refusals).toEqual([
    expect.stringMatching(/refuses .*TEMPORAL_API_KEY/),
    expect.stringMatching(/certificate/),
    expect.stringMatching(/other\.test/),
  ]);
});

test('cron lines run when crontab would run them', async () => {
  const home = await newHome();
  const session = await home.session();
  const { client, sharedQueue } = await session.temporal();
  const runs = async (schedule, timezone, from, days) => {
    const queues = { sharedQueue: `${sharedQueue}-${crypto.randomUUID()}`, homeQueue: 'none' };
    const temporal = async () => ({ client, ...queues });
    await applySchedules({ ...session, temporal, settings: { ...session.settings, schedule, timezone } });
    const [startTime, endTime] = [0, days].map((day) => ({ seconds: from / 1000 + day * 86_400 }));
    const handle = client.schedule.getHandle(`${queues.sharedQueue}-batches`);
    const request = { namespace: 'default', scheduleId: handle.scheduleId, startTime, endTime };
    const { startTime: times } = await client.workflowService.listScheduleMatchingTimes(request);
    await handle.delete();
    return times.map(({ seconds }) => new Date(Number(seconds) * 1000).toISOString().slice(5, 16));
  };

  // 1 June 2044 is a Wednesday.
  const june = Date.UTC(2044, 5, 1);
  const at4 = (...days) => days.map((day) => `06-${day}T04:00`);
  expect(await runs('0 4 2,15 * 3', 'UTC', june, 20)).toEqual(at4('01', '02', '08', '15'));
  expect(await runs('0 4 */2 * wed', 'UTC', june, 20)).toEqual(at4('01', '15'));
  expect(await runs('0 4 * jun fri-sun', 'UTC', june, 8)).toEqual(at4('03', '04', '05'));
  expect(await runs('0 4 31 6 7', 'UTC', june, 8)).toEqual(at4('05'));

  // Rome's clocks go from 02:00 to 03:00 on the last Sunday of March.
  const lastOfMarch = new Date(Date.UTC(new Date().getUTCFullYear() + 2, 2, 31));
  const sunday = 31 - lastOfMarch.getUTCDay();
  const saturday = lastOfMarch.setUTCDate(sunday - 1);
  expect(await runs('30 2 * * *', 'europe/rome', saturday, 2)).toEqual([
    `03-${sunday - 1}T01:30`,
    `03-${sunday}T01:00`,
  ]);
  expect(await runs('30 2 * * sat', 'Europe/Rome', saturday, 2)).toEqual([`03-${sunday - 1}T01:30`]);
});

test.each([
  ['0 0 31 2 *', 'it would never run'],
  ['0 0 31 4,6 *', 'it would never run'],
  ['60 * * * *', 'its minute must be from 0 to 59'],
  ['0 5-3 * * *', 'its hour must be'],
  ['*/0 * * * *', 'its minute must be'],
  ['0 0 * * someday', 'its weekday must be'],
])('the cron line %s is refused', (line, message) => {
  expect(() => readCadence(line)).toThrow(message);
});
