import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isListening, loopback } from './ports.js';
import type { ServerKind } from './server.js';
import { temporalBinary } from './temporal-binary.js';

const dynamicConfig = [
  'frontend.enableServerVersionCheck=false',
  // Otherwise every timer and retry waits at least a second.
  'history.timerProcessorMaxTimeShift="50ms"',
  // At the default of 20, no more than 20 tasks a second are handed on.
  'history.transferProcessorMaxPollRPS=500',
];

const storeOf = (home: string): string => join(home, 'temporal', 'temporal.db');

/** Stands beside a new store until a server has started on it. */
const unfinishedMark = (home: string): string => join(home, 'temporal', 'unfinished');

/** The server makes its tables only where there is no file, so a first start that was cut off would fail every later one. */
function clearUnfinishedStore(home: string): void {
  if (existsSync(storeOf(home)) && !existsSync(unfinishedMark(home))) return;
  writeFileSync(unfinishedMark(home), '');
  for (const suffix of ['', '-wal', '-shm', '-journal']) rmSync(storeOf(home) + suffix, { force: true });
}

/** Temporal's development server, with its UI. Its ports are gRPC, then the UI. */
export const embeddedTemporal: ServerKind = {
  name: 'temporal',
  portCount: 2,
  // Its SQLite store is whole after any commit, and an orderly stop only adds a second's sleep.
  stopSignal: 'SIGKILL',

  async command(home, [port, uiPort]) {
    mkdirSync(join(home, 'temporal'), { recursive: true });
    clearUnfinishedStore(home);
    const flags = {
      '--ip': loopback,
      '--port': port,
      '--ui-port': uiPort,
      '--db-filename': storeOf(home),
      '--log-level': 'error',
    };
    return {
      file: await temporalBinary(),
      args: [
        ...['server', 'start-dev', '--ui-disable-news-fetch'],
        ...Object.entries(flags).flatMap(([flag, value]) => [flag, String(value)]),
        // A power cut may lose the last commits but never damages the store, and Postgres knows where each batch stood.
        ...['journal_mode=WAL', 'synchronous=NORMAL'].flatMap((pragma) => ['--sqlite-pragma', pragma]),
        ...dynamicConfig.flatMap((value) => ['--dynamic-config-value', value]),
      ],
      // The user's own Temporal variables and temporal.toml must not redirect this server.
      options: { env: { PATH: process.env.PATH, HOME: join(home, 'temporal') } },
    };
  },

  async isReady(home, { ports }) {
    const ready = (await Promise.all(ports.map(isListening))).every(Boolean);
    if (ready) rmSync(unfinishedMark(home), { force: true });
    return ready;
  },
};
