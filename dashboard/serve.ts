import { Hono } from 'hono';
import type { Session } from '../operations/session.js';
import { shortestToken } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import { openDatabase } from '../storage/postgres/database.js';
import { backendOf } from './backend.js';
import { guard, isLoopback } from './guard.js';
import { addressOf, keepPort, keptPort, listen, pageHeaders } from './listen.js';
import { monitoringRoutes } from './monitoring.js';
import { rememberingPlace } from './pages/place.js';
import { pageRoutes } from './routes.js';

export interface Listening {
  host: string;
  port: number;
  token?: string | undefined;
  /** Without them, only /healthz and /metrics are served. */
  pages: boolean;
  warn?(text: string): void;
}

/** Serves until the session closes, and returns the address. */
export async function serveDashboard(session: Session, { host, port, token, pages, warn }: Listening): Promise<string> {
  if (!token && !isLoopback(host)) {
    throw new UsageError(`Listening on ${host} needs a token: set SPINMILL_DASHBOARD_TOKEN or "dashboard.token".`);
  }
  if (token && token.length < shortestToken) {
    const problem = `SPINMILL_DASHBOARD_TOKEN should have at least ${shortestToken} characters`;
    if (!isLoopback(host)) throw new UsageError(`${problem}, and must to listen on ${host}.`);
    warn?.(`${problem}.`);
  }
  // A pool of its own, so that a slow report can't keep the worker from its bookkeeping.
  const db = openDatabase((await session.servers.postgres()).url);
  const backend = backendOf(session, db);
  const app = new Hono();
  app.use(pageHeaders, guard(token), rememberingPlace(session.home));
  app.route('/', monitoringRoutes(backend));
  if (pages) pageRoutes(app, backend);

  session.beforeClose(() => db.close());
  // A bookmark should outlast a restart. Workers have no pages, and may be several.
  const keepsPort = pages && port === 0;
  const ports = keepsPort ? [await keptPort(session.home, 'dashboard'), 0] : [port];
  const taken = await listen(session, app, { host, ports, advice: 'choose another --host or --port.' });
  if (keepsPort) await keepPort(session.home, 'dashboard', taken);
  return addressOf(host, taken);
}
