import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { openSession } from '../../dist/operations/session.js';
import { openStore } from '../../dist/storage/files/file-store.js';
import { raw } from '../../dist/storage/sql.js';
import { startFaultProxy } from '../support/fault-proxy.js';
import { writeFiles } from '../support/files.js';
import { killEmbedded, startCli, until } from '../support/processes.js';
import { s3Credentials, startS3 } from '../support/s3-server.js';
import { settings } from './one-machine.js';

const portOf = (address) => Number(/:(\d+)(\/|$)/.exec(address)[1]);

/** Two workers that share no disk. All that they say to Postgres, Temporal and S3 goes through a proxy. */
export async function cluster({ root, random }) {
  Object.assign(process.env, s3Credentials);
  // A third home lends its servers, and restarts them when they are killed.
  const keeper = await openSession({ home: join(root, 'servers'), env: {} });
  const [{ url }, { target }] = [await keeper.servers.postgres(), await keeper.servers.temporal()];
  const s3 = await startS3(join(root, 's3'));
  const proxies = {
    Postgres: await startFaultProxy(portOf(url)),
    Temporal: await startFaultProxy(portOf(target.address)),
    S3: await startFaultProxy(portOf(s3.endpoint)),
  };
  const env = {
    ...s3Credentials,
    DATABASE_URL: `${url.replace(`:${portOf(url)}/`, `:${proxies.Postgres.port}/`)}&keepalives_idle=2`,
    TEMPORAL_ADDRESS: `127.0.0.1:${proxies.Temporal.port}`,
  };
  const config = {
    ...settings,
    ...Object.fromEntries(['inbox', 'archive', 'lake', 'exports'].map((name) => [name, `s3://bucket/${name}`])),
    s3: { endpoint: `http://127.0.0.1:${proxies.S3.port}` },
    schedule: '0 0 29 2 *',
    overdue: { stepMinutes: 0.5 },
  };
  const path = writeFiles({ 'config.json': JSON.stringify(config) }, join(root, 'first'));
  writeFiles({ 'config.json': JSON.stringify({ overdue: config.overdue }) }, join(root, 'second'));
  const inbox = await openStore(config.inbox, { endpoint: s3.endpoint });

  // Each is started again when it ends, as by a service manager.
  let closing = false;
  const workers = [];
  const supervised = [
    ['up', '--home', path],
    ['worker', '--home', join(root, 'second')],
  ].map(async (args, index) => {
    while (!closing) {
      workers[index] = startCli(args, env);
      await workers[index].done;
    }
  });

  const patiently = async (work) =>
    (
      await until(
        () =>
          work().then(
            (result) => [result],
            () => false,
          ),
        'a server',
      )
    )[0];
  const home = {
    path,
    outputs: join(root, 's3/bucket'),
    hasWorkers: true,
    commands: [],
    start(...args) {
      home.commands = [...home.commands.filter(({ exited }) => !exited), startCli([...args, '--home', path], env)];
      return home.commands.at(-1);
    },
    /** The workers do that by themselves. */
    finishBatches: () => undefined,
    async send(key, file) {
      copyFileSync(file, join(root, 'upload'));
      await inbox.put(key, join(root, 'upload'));
    },
    waitingFiles: async () => (await inbox.list('')).length,
    open: () => openSession({ home: path, env }),
    ask: (text) => patiently(() => keeper.db.rows(raw(text))),
    peek: (text) => keeper.db.rows(raw(text)).catch(() => undefined),
    async close() {
      closing = true;
      await Promise.all([...workers, ...home.commands].map((command) => command.stop('SIGKILL')));
      await Promise.all([...supervised, s3.stop(), ...Object.values(proxies).map((proxy) => proxy.close())]);
      await keeper.close();
    },
  };

  const forAWhile = async (proxy, start) => {
    start();
    await setTimeout(200 + random.below(1800));
    proxy.heal();
  };
  const faults = [
    ...Object.entries(proxies).flatMap(([server, proxy]) => [
      {
        name: `delay ${server}`,
        weight: 20,
        strike: () => forAWhile(proxy, () => proxy.delay(20 + random.below(400))),
      },
      { name: `cut ${server}`, weight: 30, strike: () => proxy.cut() },
      {
        name: `swallow ${server} for a while`,
        weight: 20,
        strike: () => forAWhile(proxy, () => proxy.swallow({ newOnes: true })),
      },
      // Nothing but Spinmill's own time-outs ends this one.
      { name: `swallow ${server} for good`, weight: server === 'Postgres' ? 10 : 2, strike: () => proxy.swallow() },
    ]),
    { name: 'kill a worker', weight: 15, strike: () => random.pick(workers).stop('SIGKILL') },
    { name: 'stop a worker with SIGTERM', weight: 8, strike: () => void random.pick(workers).stop('SIGTERM') },
    {
      name: 'kill the command',
      weight: 8,
      strike: () => Promise.all(home.commands.map(({ stop }) => stop('SIGKILL'))),
    },
    { name: 'kill Postgres', weight: 8, strike: () => killEmbedded(keeper.home, 'postgres') },
    { name: 'kill Temporal', weight: 4, strike: () => killEmbedded(keeper.home, 'temporal') },
    {
      name: 'freeze a worker past its time-out',
      weight: 2,
      // The other worker goes on, and so do the faults.
      strike() {
        const { child } = random.pick(workers);
        child.kill('SIGSTOP');
        void setTimeout(23_000, undefined, { ref: false }).then(() => child.kill('SIGCONT'));
      },
    },
  ];
  await Promise.all(workers.map((worker) => worker.printed('Stop it with')));
  return { home, faults };
}
