import { expect, onTestFinished } from 'vitest';
import { examine } from '../../dist/operations/doctor/doctor.js';
import { openSession } from '../../dist/operations/session.js';
import { generateSamples } from '../../dist/samples/generate.js';
import { raw } from '../../dist/storage/sql.js';
import { newFolder, writeFiles } from '../support/files.js';
import { blockAt, blockedSessions, installGates } from '../support/gates.js';
import { newHome } from '../support/home.js';
import { embeddedServer, killEmbedded, until } from '../support/processes.js';
import { ask, cli, figuresQuery, outputsOf } from './scene.js';

/** A step of each stage, in order. Each is stopped with its work done but not yet committed. */
export const steps = ['claim', 'clean 5', 'validate', 'enrich 1', 'publish', 'analyse royalty-songs', 'write lake'];

export const writeSamples = (folder) =>
  generateSamples(folder, {
    records: 1200,
    days: 2,
    feeds: ['mob', 'web', 'stn-geocd', 'song-artist', 'user-subscn', 'user-artist'],
  });

let reference = undefined as Promise<object>;

export function undisturbed() {
  reference ??= (async () => {
    const home = await newHome();
    await writeSamples(home.inbox);
    const { accepted } = await home.run();
    const figures = (await home.query(figuresQuery))[0];
    await home.close();
    return { accepted, figures, ...outputsOf(home.path) };
  })();
  return reference;
}

/** A home with servers of its own, full inbox and gates. Whatever a failed test leaves running is ended. */
export async function embeddedHome() {
  const path = writeFiles({ 'config.json': JSON.stringify({ settleSeconds: 0 }) }, newFolder('home'));
  await writeSamples(`${path}/inbox`);
  const session = await openSession({ home: path, env: {} });
  await session.db.run(raw(`${installGates}; ${blockAt(steps[0])}`));
  await session.close();
  const children = [];
  onTestFinished(async () => {
    await Promise.all(children.map((child) => child.stop('SIGKILL')));
    for (const name of ['postgres', 'temporal']) await killEmbedded(path, name);
  });
  return {
    path,
    start: (...args) => children[children.push(cli(path, ...args)) - 1],
    ask: (text) => until(() => ask(path, text), 'Postgres to answer'),
    reach: (step) => reach((text) => ask(path, text), step),
    serversLeft: () => ['postgres', 'temporal'].filter((name) => embeddedServer(path, name)),
    async expectUndisturbed() {
      const after = await openSession({ home: path, env: {} });
      try {
        await expectUndisturbed(after);
      } finally {
        await after.close();
      }
    },
  };
}

/** Waits until the batch is stopped at a step, and checks that a reader then sees all of it or none. */
export async function reach(query, step) {
  const { accepted } = await undisturbed();
  await until(
    async () => (await query(blockedSessions))?.some(({ name }) => name.includes(` ${step} #`)),
    `the step ${step}`,
  );
  const [{ count }] = await until(
    () => query(`select coalesce(sum(counted), 0) as count from spinmill.live_parts where kind = 'plays'`),
    'a count',
  );
  expect(Number(count), step).toBe(steps.indexOf(step) > steps.indexOf('publish') ? accepted : 0);
}

export async function expectUndisturbed(session) {
  const { accepted, ...expected } = await undisturbed();
  expect({ figures: (await session.db.rows(raw(figuresQuery)))[0], ...outputsOf(session.home) }).toEqual(expected);
  expect(
    (await examine(session)).filter(
      ({ status, check }) => status === 'problem' || (check === 'batches' && status !== 'ok'),
    ),
  ).toEqual([]);
}
