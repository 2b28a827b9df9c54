import { addressOf, keepPort, keptPort } from '../dashboard/listen.js';
import type { Resources } from '../ledger/resources.js';
import { UsageError } from '../settings/usage-error.js';
import { freePort } from '../workers/embedded/ports.js';

/** Links hold the port, so one that is picked is picked for good. */
export async function portalPort({ home, settings }: Resources): Promise<number> {
  const known = settings.portal.port || (await keptPort(home, 'portal'));
  if (known) return known;
  const port = await freePort();
  await keepPort(home, 'portal', port);
  return port;
}

/** Where payees reach the portal. */
export async function portalAddress(resources: Resources): Promise<string> {
  const { url, host, port } = resources.settings.portal;
  if (url) return url.replace(/\/$/, '');
  if (port === undefined)
    throw new UsageError('There is no portal yet: set "portal.port" in config.json, and start spinmill up again.');
  return addressOf(host, await portalPort(resources));
}
