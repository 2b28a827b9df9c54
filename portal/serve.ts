import { backendOf } from '../dashboard/backend.js';
import { listen } from '../dashboard/listen.js';
import type { Session } from '../operations/session.js';
import { openDatabase } from '../storage/postgres/database.js';
import { portalAddress, portalPort } from './address.js';
import { portalRoutes } from './routes.js';

/** Serves until the session closes, and returns the address that payees use. */
export async function servePortal(session: Session): Promise<string> {
  // A pool and a waiting room of its own, so that payees keep neither a batch nor the dashboard waiting.
  const db = openDatabase((await session.servers.postgres()).url);
  session.beforeClose(() => db.close());
  await listen(session, portalRoutes(backendOf(session, db), db), {
    host: session.settings.portal.host,
    ports: [await portalPort(session)],
    advice: 'choose another "portal.host" or "portal.port".',
  });
  return portalAddress(session);
}
