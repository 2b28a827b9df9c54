// Feeds the same files to a calm home and to one under seeded random faults, then compares every figure.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { generateSamples } from '../../dist/samples/generate.js';
import { filesIn, newFolder, writeFiles } from '../support/files.js';
import { killEmbedded, until } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { ask, cli, dropConnections, figuresQuery, outputsOf } from './scene.js';
import { fillDisk, onSmallDisk } from './small-disk.js';

const text = { type: 'string' };
const { values } = parseArgs({ options: { faults: text, minutes: text, seed: { ...text, default: '1' }, root: text } });

if (!values.root) {
  const root = newFolder('spinmill-soak');
  mkdirSync(join(root, 'disk'));
  const { status } = spawnSync(...onSmallDisk(join(root, 'disk'), 2000, [...process.argv, '--root', root]), {
    stdio: 'inherit',
  });
  rmSync(root, { recursive: true, force: true });
  process.exit(status ?? 1);
}

const seed = Number(values.seed);
const faultLimit = Number(values.faults ?? (values.minutes ? Number.POSITIVE_INFINITY : 200));
const deadline = Date.now() + Number(values.minutes ?? Number.POSITIVE_INFINITY) * 60_000;
const random = seeded(seed);
const disk = join(values.root, 'disk');
const config = {
  'config.json': JSON.stringify({ settleSeconds: 0, retries: { attempts: 4 }, input: { sliceBytes: 500_000 } }),
};
const [home, calm] = [writeFiles(config, join(disk, 'home')), writeFiles(config, join(values.root, 'calm'))];
const drops = [];
const tally = {};
let commands = [];

const alive = () => commands.filter(({ exited }) => !exited);
const killCommands = (signal) => Promise.all(alive().map((command) => command.stop(signal)));
const killServers = () => Promise.all(['postgres', 'temporal'].map((name) => killEmbedded(home, name)));

const faults = {
  'kill the worker': () => killCommands('SIGKILL'),
  'kill everything': () => killCommands('SIGKILL').then(killServers),
  'kill Postgres': () => killEmbedded(home, 'postgres'),
  'kill Temporal': () => killEmbedded(home, 'temporal'),
  'drop the connections': () => ask(home, dropConnections),
  'stop with SIGTERM': () => killCommands('SIGTERM'),
  'start a second run': () => commands.push(cli(home, 'run')),
  async 'lose the Temporal store'() {
    await faults['kill everything']();
    rmSync(join(home, 'temporal'), { recursive: true, force: true });
  },
  async 'fill the disk'() {
    const free = fillDisk(disk);
    await setTimeout(random.below(1500));
    free();
  },
  async 'freeze the worker past its time-out'() {
    const frozen = alive();
    for (const { child } of frozen) child.kill('SIGSTOP');
    commands.push(cli(home, 'run'));
    await setTimeout(23_000);
    for (const { child } of frozen) child.kill('SIGCONT');
  },
};
// A freeze takes long, so it is drawn less often.
const deck = Object.keys(faults).flatMap((name) => Array(name.startsWith('freeze') ? 1 : 5).fill(name));

/** Overlapping days and a repeated seed make late records and duplicates. The lookups come once. */
async function dropFiles() {
  const folder = join(values.root, `drop-${drops.length}`);
  const feeds = drops.length === 0 ? undefined : ['mob', 'web', 'log_data', 'streams', 'views'];
  const sizes = {
    records: 6000 + drops.length,
    users: 500,
    songs: 60,
    days: 2,
    firstDay: `2024-05-${10 + random.below(4)}`,
  };
  await generateSamples(folder, { ...sizes, feeds, seed: seed + random.below(drops.length + 1) });
  drops.push(folder);
  cpSync(folder, join(home, 'inbox'), { recursive: true });
}

/** What an operator does: the next command, and `retry` for a batch that ran out of attempts. */
async function carryOn(mayDrop) {
  const listed = await cli(home, 'batches', '--format', 'json').done;
  const failed = listed.code === 0 && JSON.parse(listed.stdout).findLast(({ status }) => status === 'failed');
  if (failed) return cli(home, 'retry', String(failed.batch));
  if (listed.code !== 0 || filesIn(join(home, 'inbox')).some((name) => !name.startsWith('.'))) return cli(home, 'run');
  if (!mayDrop) return undefined;
  await dropFiles();
  return cli(home, 'run');
}

const isBusy = async () =>
  (await ask(home, "select from pg_stat_activity where application_name like 'spinmill batch%'"))?.length > 0;
const count = () => Object.values(tally).reduce((total, times) => total + times, 0);

try {
  let interrupted = false;
  while (count() < faultLimit && Date.now() < deadline) {
    commands = alive();
    if (commands.length === 0) commands.push(interrupted ? cli(home, 'run') : await carryOn(true));
    await until(async () => alive().length === 0 || (await isBusy()), 'some work');
    await setTimeout(random.below(1500));
    interrupted = alive().length > 0;
    if (!interrupted) continue;
    const name = random.pick(deck);
    await faults[name]();
    tally[name] = (tally[name] ?? 0) + 1;
    console.log(`${count()}: ${name}`);
  }
  await Promise.all(commands.map(({ done }) => done));
  for (let command = await carryOn(false); command; command = await carryOn(false)) await command.done;

  commands = [cli(calm, 'up'), cli(home, 'up')];
  await Promise.all(commands.map((up) => up.printed('Spinmill is up')));
  for (const folder of drops) assert.equal((await cli(calm, 'run', folder).done).code, 0);
  const [[expected], [actual]] = [await ask(calm, figuresQuery), await ask(home, figuresQuery)];
  assert.deepEqual(actual, expected);
  assert.deepEqual(outputsOf(home), outputsOf(calm));
  const doctor = await cli(home, 'doctor').done;
  assert.equal(doctor.code, 0, doctor.stdout);

  const [{ records, failures }] = await ask(
    home,
    `select (select sum(read) from spinmill.file_counts join spinmill.files on id = file_id where not is_lookup) as records,
      (select count(error) from spinmill.attempts) as failures`,
  );
  console.table(tally);
  console.log(
    `${count()} faults, ${drops.length} drops, ${records} records, ${failures} failed attempts: nothing lost or doubled.`,
  );
} finally {
  await killCommands('SIGTERM');
  await killServers();
}
