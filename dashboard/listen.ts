import { readFile, writeFile } from 'node:fs/promises';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { createAdaptorServer } from '@hono/node-server';
import type { MiddlewareHandler } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import type { Session } from '../operations/session.js';
import { UsageError } from '../settings/usage-error.js';

const self = ["'self'"];

/** A page may load only what its own server has. */
export const pageHeaders: MiddlewareHandler = secureHeaders({
  strictTransportSecurity: false,
  contentSecurityPolicy: {
    ...{ defaultSrc: ["'none'"], scriptSrc: self, styleSrc: self, imgSrc: self, connectSrc: self },
    ...{ formAction: self, frameAncestors: ["'none'"] },
  },
});

export const addressOf = (host: string, port: number): string =>
  `http://${host.includes(':') ? `[${host}]` : host}:${port}`;

/** The port that a server of this home was given when it asked for any, or 0. */
export async function keptPort(home: string, name: string): Promise<number> {
  return Number(await readFile(join(home, `${name}.port`), 'utf8').catch(() => 0)) || 0;
}

export function keepPort(home: string, name: string, port: number): Promise<void> {
  return writeFile(join(home, `${name}.port`), `${port}\n`);
}

/** Serves until the session closes, on the first of some ports that is free, and gives that port. */
export async function listen(
  session: Session,
  { fetch }: { fetch(request: Request): Response | Promise<Response> },
  { host, ports, advice }: { host: string; ports: readonly number[]; advice: string },
): Promise<number> {
  const server = createAdaptorServer({ fetch, overrideGlobalObjects: false }) as Server;
  session.beforeClose(async () => {
    server.close();
    server.closeAllConnections();
  });
  let cause: string | undefined;
  for (const port of ports) {
    cause = await new Promise((resolve) => {
      server.once('error', ({ code }: NodeJS.ErrnoException) => resolve(code));
      server.listen(port, host, () => resolve(undefined));
    });
    if (!cause) return (server.address() as AddressInfo).port;
  }
  throw new UsageError(`Can't listen on ${host}:${ports.at(-1)} (${cause}): ${advice}`);
}
