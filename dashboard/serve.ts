import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import type { Session } from '../operations/session.js';
import { UsageError } from '../settings/usage-error.js';
import { openDatabase } from '../storage/postgres/database.js';
import { backendOf } from './backend.js';
import { guard, isLoopback } from './guard.js';
import { monitoringRoutes } from './monitoring.js';
import { pageRoutes } from './routes.js';

export interface Listening {
  host: string;
  port: number;
  token?: string | undefined;
  /** Without them, only /healthz and /metrics are served. */
  pages: boolean;
}

/** Serves until the session closes, and returns the address. */
export async function serveDashboard(session: Session, { host, port, token, pages }: Listening): Promise<string> {
  if (!token && !isLoopback(host)) {
    throw new UsageError(`Listening on ${host} needs a token: set SPINMILL_DASHBOARD_TOKEN or "dashboard.token".`);
  }
  // A pool of its own, so that a slow report can't keep the worker from its bookkeeping.
  const db = openDatabase((await session.servers.postgres()).url);
  const backend = backendOf(session, db);
  const app = new Hono();
  const self = ["'self'"];
  app.use(
    secureHeaders({
      strictTransportSecurity: false,
      contentSecurityPolicy: {
        defaultSrc: ["'none'"],
        scriptSrc: self,
        styleSrc: self,
        imgSrc: self,
        connectSrc: self,
        formAction: self,
        frameAncestors: ["'none'"],
      },
    }),
    guard(token),
  );
  app.route('/', monitoringRoutes(backend));
  if (pages) pageRoutes(app, backend);

  const server = createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false }) as Server;
  session.beforeClose(async () => {
    server.close();
    server.closeAllConnections();
    await db.close();
  });
  await new Promise<void>((resolve, reject) => {
    server.once('error', ({ code }: NodeJS.ErrnoException) =>
      reject(new UsageError(`Can't listen on ${host}:${port} (${code}): choose another --host or --port.`)),
    );
    server.listen(port, host, resolve);
  });
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
