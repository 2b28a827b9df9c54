import { setTimeout } from 'node:timers/promises';
import pg from 'pg';
import type { PostgresTarget } from './connection-url.js';

export interface Pool {
  /** Gives the client with the route that it took. */
  connect(): Promise<{ client: pg.PoolClient; route: pg.ClientConfig }>;
  end(): Promise<void>;
}

const goodbyeMs = 2000;
const lacksTls = ({ message }: Error): boolean => message.includes('does not support SSL');

const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.DATE, (text) => text);
types.setTypeParser(pg.types.builtins.INT8, (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : text));

/** Lends connections by the first route that works, starting with the one that worked last. */
export function openPool({ routes, hasManyHosts }: PostgresTarget, max: number): Pool {
  const all = routes.map((route) => ({ route, pool: poolFor(route, max, hasManyHosts) }));
  let latest = all[0];
  return {
    async connect() {
      const errors: Error[] = [];
      const unreachable = new Set<string>();
      const offersTls = new Set<string>();
      for (const way of [...all.filter((one) => one === latest), ...all.filter((one) => one !== latest)]) {
        const server = `${way.route.host}:${way.route.port}`;
        if (unreachable.has(server)) continue;
        try {
          const client = await way.pool.connect();
          // One failed handshake must not turn encryption off for good.
          if (!offersTls.has(server)) latest = way;
          return { client, route: way.route };
        } catch (error) {
          errors.push(error as Error);
          if (way.route.ssl && !lacksTls(error as Error)) offersTls.add(server);
          // Only a server that answered may answer otherwise with or without TLS.
          if (/timeout expired|ECONNREFUSED|ENOTFOUND/.test(String(error))) unreachable.add(server);
        }
      }
      throw errors.find((error) => !lacksTls(error)) ?? errors[0];
    },
    async end() {
      // A server that has gone silent never acknowledges the end.
      const patience = setTimeout(goodbyeMs, undefined, { ref: false });
      await Promise.race([Promise.all(all.map(({ pool }) => pool.end())), patience]);
    },
  };
}

function poolFor(route: pg.ClientConfig, max: number, mustBePrimary: boolean): pg.Pool {
  const pool = new pg.Pool({
    max,
    idleTimeoutMillis: 5000,
    // Given to the pool, the route's time-out would also cut short an ordinary wait for a free client.
    Client: class extends pg.Client {
      constructor() {
        super({ ...route, types });
        // A lost connection fails the query that is using it. Unhandled, it would also end the process.
        this.on('error', () => {});
      }
    },
    onConnect: mustBePrimary ? refuseStandby : undefined,
  });
  return pool.on('error', () => {});
}

async function refuseStandby(client: pg.ClientBase): Promise<void> {
  const { rows } = await client.query('show transaction_read_only');
  if (rows[0].transaction_read_only === 'on') throw new Error('the server is read-only');
}
