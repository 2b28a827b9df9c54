// Does the same things to a calm home and to one under seeded random faults, then compares every figure.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { cli } from '../faults/scene.js';
import { onSmallDisk } from '../faults/small-disk.js';
import { newFolder } from '../support/files.js';
import { projectRoot } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { actions } from './actions.js';
import { cluster } from './cluster.js';
import { figuresOf } from './figures.js';
import { embeddedHome, oneMachine } from './one-machine.js';
import { perform } from './operator.js';

const scenes = { 'one-machine': oneMachine, cluster };
const text = { type: 'string' };
const { values } = parseArgs({
  options: {
    faults: text,
    minutes: text,
    seed: { ...text, default: '1' },
    histories: { ...text, default: '30' },
    scene: text,
    root: text,
  },
});
assert(!values.scene || values.scene in scenes, `--scene must be ${Object.keys(scenes).join(' or ')}.`);

if (!values.root && values.histories !== '0') {
  const { status } = spawnSync('npx', ['vitest', 'run', 'test/corrections/model.test.ts'], {
    cwd: projectRoot,
    env: { ...process.env, HISTORIES: values.histories, FIRST_HISTORY: `${Number(values.seed) * 1000}` },
    stdio: 'inherit',
  });
  if (status !== 0 || values.faults === '0') process.exit(status ?? 1);
}

if (!values.root) {
  const root = newFolder('spinmill-soak');
  mkdirSync(join(root, 'disk'));
  const { status } = spawnSync(...onSmallDisk(join(root, 'disk'), 800, [...process.argv, '--root', root]), {
    stdio: 'inherit',
  });
  if (status === 0) rmSync(root, { recursive: true, force: true });
  else console.error(`The homes and their logs are in ${root}.`);
  process.exit(status ?? 1);
}

const faultLimit = Number(values.faults ?? (values.minutes ? Number.POSITIVE_INFINITY : 200));
const deadline = Date.now() + Number(values.minutes ?? Number.POSITIVE_INFINITY) * 60_000;
const tally = {};
let faultCount = 0;
let broken = false;
const goesOn = () => !broken && faultCount < faultLimit && Date.now() < deadline;
const draw = (random, items) => random.pick(items.flatMap((item) => Array(item.weight).fill(item)));

// The embedded servers would outlive this process.
const closers = [];
for (const signal of ['SIGINT', 'SIGTERM'])
  process.on(signal, () => Promise.allSettled(closers.map((close) => close())).then(() => process.exit(1)));

/** Up to three different faults strike together. */
function troubleFor(scene, faults, random) {
  async function strike() {
    const drawn = [...new Set(Array.from({ length: 1 + random.below(3) }, () => draw(random, faults)))];
    const together = (drawn.some(({ alone }) => alone) ? drawn.slice(0, 1) : drawn).slice(0, faultLimit - faultCount);
    faultCount += together.length;
    for (const { name } of together) tally[`${scene}: ${name}`] = (tally[`${scene}: ${name}`] ?? 0) + 1;
    console.log(`${faultCount} ${scene}: ${together.map(({ name }) => name).join(', ')}`);
    await Promise.all(together.map((fault) => setTimeout(random.below(300)).then(fault.strike)));
  }
  return { goesOn, strike, random };
}

async function soak(scene, seed) {
  const root = join(values.root, scene);
  // Two generators, so that the steps are the same for a seed however the faults fall.
  const [planning, random] = [seeded(seed), seeded(-seed)];
  const { home, faults } = await scenes[scene]({ root, disk: join(values.root, 'disk'), random });
  const calm = embeddedHome(join(root, 'calm'));
  const past = [];
  // It keeps the calm home's servers up between commands.
  const calmWorker = cli(calm.path, 'worker');
  const close = () => calmWorker.stop('SIGKILL').then(() => Promise.all([home.close(), calm.close()]));
  closers.push(close);
  try {
    await calmWorker.printed('The worker is up');
    const trouble = troubleFor(scene, faults, random);
    let turn = 0;
    do {
      // Every kind of step comes early, so that a short run has them too.
      const action = actions[turn++] ?? draw(planning, actions);
      const step = await action.plan({ random: planning, root, past });
      if (!step) continue;
      past.push(step);
      await Promise.all([perform(home, step, trouble), perform(calm, step)]);
      assert.deepEqual(await figuresOf(home), await figuresOf(calm), `${scene}: step ${past.length}, ${action.name}`);
      tally[`${scene}: step ${action.name}`] = (tally[`${scene}: step ${action.name}`] ?? 0) + 1;
      console.log(`${scene}: the figures agree after step ${past.length}, ${action.name}`);
    } while (goesOn());
    const doctor = await home.start('doctor').done;
    assert.equal(doctor.code, 0, doctor.stdout + doctor.stderr);
    const [{ failures }] = await home.ask('select count(error) as failures from spinmill.attempts');
    return failures;
  } catch (error) {
    broken = true;
    console.error(error);
  } finally {
    await close();
  }
}

const chosen = values.scene ? [values.scene] : Object.keys(scenes);
const failures = await Promise.all(chosen.map((scene) => soak(scene, Number(values.seed))));
console.table(Object.fromEntries(Object.entries(tally).sort()));
if (broken) process.exit(1);
const failedAttempts = failures.reduce((total, count) => total + count);
console.log(`${faultCount} faults, ${failedAttempts} failed attempts: nothing lost or doubled.`);
process.exit(0);
