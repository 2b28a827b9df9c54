import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { openSession } from '../../dist/operations/session.js';
import { raw } from '../../dist/storage/sql.js';
import { ask, cli, dropConnections } from '../faults/scene.js';
import { fillDisk } from '../faults/small-disk.js';
import { filesIn, writeFiles } from '../support/files.js';
import { killEmbedded } from '../support/processes.js';

export const settings = {
  settleSeconds: 0,
  retries: { attempts: 6 },
  input: { sliceBytes: 150_000 },
  portal: { url: 'https://royalties.example.com' },
};

/** A home with embedded servers and folders, in which each command runs the worker and the servers itself. */
export function embeddedHome(path) {
  writeFiles({ 'config.json': JSON.stringify(settings) }, path);
  const inbox = join(path, 'inbox');
  const home = {
    path,
    outputs: path,
    commands: [],
    start(...args) {
      home.commands = [...home.commands.filter(({ exited }) => !exited), cli(path, ...args)];
      return home.commands.at(-1);
    },
    finishBatches: () => home.start('batches'),
    send(key, file) {
      mkdirSync(dirname(join(inbox, key)), { recursive: true });
      copyFileSync(file, join(inbox, key));
    },
    waitingFiles: () => filesIn(inbox).filter((name) => !name.startsWith('.')).length,
    open: () => openSession({ home: path, env: {} }),
    async ask(text) {
      const session = await home.open();
      return session.db.rows(raw(text)).finally(() => session.close());
    },
    /** Starts no server, and gives nothing while Postgres is down. */
    peek: (text) => ask(path, text),
    stopCommands: (signal) => Promise.all(home.commands.map((command) => command.stop(signal))),
    killServers: () => Promise.all(['postgres', 'temporal'].map((name) => killEmbedded(path, name))),
    close: () => home.stopCommands('SIGKILL').then(home.killServers),
  };
  return home;
}

export function oneMachine({ disk, random }) {
  const home = embeddedHome(join(disk, 'home'));
  const killEverything = () => home.stopCommands('SIGKILL').then(home.killServers);
  const faults = [
    { name: 'kill the worker', weight: 10, strike: () => home.stopCommands('SIGKILL') },
    { name: 'kill everything', weight: 6, strike: killEverything },
    { name: 'kill Postgres', weight: 10, strike: () => killEmbedded(home.path, 'postgres') },
    { name: 'kill Temporal', weight: 6, strike: () => killEmbedded(home.path, 'temporal') },
    { name: 'drop the connections', weight: 14, strike: () => home.peek(dropConnections) },
    { name: 'stop with SIGTERM', weight: 6, strike: () => home.stopCommands('SIGTERM') },
    { name: 'start a second run', weight: 6, strike: () => void home.start('run') },
    {
      name: 'lose the Temporal store',
      weight: 4,
      alone: true,
      strike: () => killEverything().then(() => rmSync(join(home.path, 'temporal'), { recursive: true, force: true })),
    },
    {
      name: 'fill the disk',
      weight: 8,
      alone: true,
      strike: () => setTimeout(random.below(1500), fillDisk(disk)).then((free) => free()),
    },
    {
      name: 'freeze the worker past its time-out',
      weight: 1,
      alone: true,
      async strike() {
        const frozen = home.commands;
        for (const { child } of frozen) child.kill('SIGSTOP');
        home.start('worker');
        const relief = home.commands.at(-1);
        await setTimeout(23_000);
        for (const { child } of frozen) child.kill('SIGCONT');
        await relief.stop();
      },
    },
  ];
  return { home, faults };
}
