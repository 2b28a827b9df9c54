import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import type { Environment } from '../settings/load-settings.js';
import { UsageError } from '../settings/usage-error.js';
import { errorText } from '../storage/error-text.js';
import { type Database, openDatabase } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';
import { loopback } from '../workers/embedded/ports.js';
import { embeddedDatabaseUrl, embeddedPostgres } from '../workers/embedded/postgres.js';
import { type HeldServer, holdServer, type ServerKind, stopIfUnused } from '../workers/embedded/server.js';
import { embeddedTemporal } from '../workers/embedded/temporal.js';
import { repeat } from '../workers/repeat.js';
import { connectClient, externalTemporal, type TemporalTarget } from '../workers/temporal-connection.js';

interface PostgresServer {
  db: Database;
  url: string;
  /** Without the password. */
  address: string;
}

interface TemporalServer {
  client: Client;
  target: TemporalTarget;
  uiUrl: string | undefined;
}

/** The home's Postgres and Temporal: external where the environment names them, otherwise embedded and kept alive. */
export interface Servers {
  /** `meanwhile` is called once Postgres is on its way up. */
  postgres(meanwhile?: () => void): Promise<PostgresServer>;
  temporal(): Promise<TemporalServer>;
  close(): Promise<void>;
}

export function serversOf(home: string, env: Environment, log: () => Promise<Logger>): Servers {
  const releases: (() => Promise<void>)[] = [];
  const disconnects: (() => Promise<void>)[] = [];
  let postgres: Promise<PostgresServer> | undefined;
  let temporal: Promise<TemporalServer> | undefined;

  async function hold(kind: ServerKind): Promise<HeldServer> {
    const server = await holdServer(home, kind);
    const stopWatching = repeat(
      250,
      async () =>
        (await server.revive()) && (await log()).warn(`The embedded ${kind.name} server died and was restarted`),
      (error) => void log().then((logger) => logger.error(errorText(error))),
    );
    releases.push(() => stopWatching().then(server.release));
    return server;
  }

  async function openPostgres(): Promise<PostgresServer> {
    const url = env.DATABASE_URL || embeddedDatabaseUrl(home, (await hold(embeddedPostgres)).ports[0]);
    const address = addressOf(url);
    const db = openDatabase(url);
    disconnects.push(db.close);
    await whenAccepting(db, env.DATABASE_URL ? 0 : 60_000).catch((error) => {
      throw new Error(`Postgres at ${address} can't be reached: ${errorText(error)}.`);
    });
    return { db, url, address };
  }

  async function openTemporal(): Promise<TemporalServer> {
    const external = externalTemporal(env);
    const [port, uiPort] = external ? [] : (await hold(embeddedTemporal)).ports;
    const target = external ?? { address: `${loopback}:${port}`, namespace: 'default' };
    const client = await connectClient(target);
    disconnects.push(() => client.connection.close());
    if (!external) await keepHistories(client);
    return { client, target, uiUrl: external ? env.SPINMILL_TEMPORAL_UI : `http://${loopback}:${uiPort}` };
  }

  return {
    postgres(meanwhile) {
      postgres ??= openPostgres();
      if (meanwhile) setImmediate(meanwhile);
      return postgres;
    },
    temporal() {
      temporal ??= openTemporal();
      return temporal;
    },
    async close() {
      await new Promise((resolve) => setImmediate(resolve));
      await Promise.allSettled([postgres, temporal]);
      await Promise.allSettled(disconnects.map((disconnect) => disconnect()));
      await Promise.all(releases.map((release) => release()));
      await stopLeftServers(home);
    },
  };
}

/** A killed command may have left a server that no other uses. */
export async function stopLeftServers(home: string): Promise<void> {
  await Promise.all([embeddedPostgres, embeddedTemporal].map((kind) => stopIfUnused(home, kind)));
}

function addressOf(url: string): string {
  const parts = /^postgres(?:ql)?:\/\/(?:.*@)?([^?]*)/.exec(url);
  if (!parts) throw new UsageError('DATABASE_URL must look like postgres://user:password@host:5432/database.');
  return parts[1] ?? '';
}

/** An adopted server may be in the middle of recovering from a crash. */
async function whenAccepting(db: Database, patienceMs: number): Promise<void> {
  for (const deadline = Date.now() + patienceMs; ; await new Promise((resolve) => setTimeout(resolve, 100))) {
    try {
      await db.run(sql`select`);
      return;
    } catch (error) {
      if (Date.now() >= deadline || (error as { code?: string }).code === '28P01') throw error;
    }
  }
}

/** The development server forgets a workflow after one day unless told otherwise. */
async function keepHistories({ workflowService }: Client): Promise<void> {
  const workflowExecutionRetentionTtl = { seconds: (30 * 86_400) as never };
  await workflowService
    .updateNamespace({ namespace: 'default', config: { workflowExecutionRetentionTtl } })
    .catch(() => {});
}
