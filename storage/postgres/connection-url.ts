import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import type pg from 'pg';
import { UsageError } from '../../settings/usage-error.js';

type Parameters = Record<string, string | undefined>;

export interface PostgresTarget {
  /** The ways to connect, in the order in which libpq would try them. */
  routes: pg.ClientConfig[];
  hasManyHosts: boolean;
  /** How long a connection may be silent before it is checked. */
  silenceMs: number;
}

const urlParts = /^postgres(?:ql)?:\/\/(?:([^:/]*?)(?::([^/]*))?@)?([^@/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s;
const socketFolders = ['/var/run/postgresql', '/tmp'];
const variables = {
  host: 'PGHOST',
  port: 'PGPORT',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslcrl: 'PGSSLCRL',
  connect_timeout: 'PGCONNECT_TIMEOUT',
};

/** Reads a URL as libpq does, so that the one that `psql` and `pg_dump` take means the same here. The driver differs. */
export function readPostgresUrl(url: string, env: Parameters = process.env): PostgresTarget {
  const given = parametersOf(url);
  for (const [name, variable] of Object.entries(variables)) given[name] ||= env[variable];
  const common = {
    user: given.user,
    password: given.password,
    database: given.dbname,
    options: given.options,
    application_name: given.application_name || 'spinmill',
    sslnegotiation: given.sslnegotiation as pg.ClientConfig['sslnegotiation'],
    statement_timeout: Number(given.statement_timeout) || undefined,
    lock_timeout: Number(given.lock_timeout) || undefined,
    enableChannelBinding: given.channel_binding !== 'disable',
    connectionTimeoutMillis: seconds(given, 'connect_timeout'),
    keepAlive: given.keepalives !== '0',
    keepAliveInitialDelayMillis: seconds(given, 'keepalives_idle'),
  };
  const ports = (given.port ?? '').split(',');
  const hosts = (given.host ?? '').split(',');
  const tls = tlsChoices(given, env.HOME);
  const routes = hosts.flatMap((named, index) => {
    const port = Number((ports.length > 1 ? ports[index] : ports[0]) || 5432);
    if (!Number.isInteger(port)) throw new UsageError('The port in DATABASE_URL must be a number.');
    const sockets = socketFolders.filter((folder) => !named && existsSync(join(folder, `.s.PGSQL.${port}`)));
    return [...sockets, named || 'localhost'].flatMap((host) =>
      (host.startsWith('/') ? [false] : tls).map((ssl) => ({ ...common, host, port, ssl })),
    );
  });
  return { routes, hasManyHosts: hosts.length > 1, silenceMs: common.keepAliveInitialDelayMillis };
}

function parametersOf(url: string): Parameters {
  const parts = urlParts.exec(url);
  if (!parts) throw new UsageError('DATABASE_URL must look like postgres://user:password@host:5432/database.');
  const [, user, password, servers = '', dbname, query = ''] = parts;
  const addresses = servers.split(',').map((server) => /^\[?(.*?)\]?(?::([^:\]]*))?$/.exec(server) ?? []);
  const [host, port] = [1, 2].map((part) => addresses.map((address) => address[part] ?? '').join(','));
  const pairs = query.split('&').map((pair) => /^([^=]*)=?(.*)$/s.exec(pair)?.slice(1) ?? []);
  const all: Parameters = { user, password, host, port, dbname, ...Object.fromEntries(pairs) };
  all.options = all.options?.replaceAll('+', ' ');
  all.host ||= all.hostaddr;
  return Object.fromEntries(Object.entries(all).map(([name, text]) => [name, text && decoded(text)]));
}

/** A `%` that starts no escape stands for itself, as it often does in a password. */
function decoded(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

function seconds(given: Parameters, name: string): number {
  const value = Number(given[name] ?? 0);
  if (Number.isNaN(value)) throw new UsageError(`${name} in DATABASE_URL must be a number of seconds.`);
  return (value > 0 ? value : 10) * 1000;
}

function tlsChoices(given: Parameters, userHome = ''): (ConnectionOptions | false)[] {
  const system = given.sslrootcert === 'system';
  const byFlag = { true: 'require', 1: 'require', 0: 'disable', false: 'disable', 'no-verify': 'no-verify' }[
    given.ssl ?? ''
  ];
  const mode = given.sslmode || byFlag || (system ? 'verify-full' : 'prefer');
  if (mode === 'disable') return [false];
  const file = (name: string, usual: string): Buffer | undefined => {
    const path = given[name] || join(userHome, '.postgresql', usual);
    try {
      return given[name] || (userHome && existsSync(path)) ? readFileSync(path) : undefined;
    } catch {
      throw new UsageError(`Postgres's ${name} is ${path}, which can't be read.`);
    }
  };
  const ca = system ? undefined : file('sslrootcert', 'root.crt');
  const own = { cert: file('sslcert', 'postgresql.crt'), key: file('sslkey', 'postgresql.key') };
  const full = { ...own, passphrase: given.sslpassword, ca, crl: file('sslcrl', 'root.crl') };
  const unchecked = { ...full, rejectUnauthorized: false };
  // A private CA vouches for any name. A public one proves nothing unless the name is checked too.
  const signed = ca ? { ...full, checkServerIdentity: () => undefined } : full;
  const encrypted = ca || system ? signed : unchecked;
  const choices: Record<string, (ConnectionOptions | false)[]> = {
    allow: [false, encrypted],
    prefer: [encrypted, false],
    require: [encrypted],
    'verify-ca': [signed],
    'verify-full': [full],
    'no-verify': [unchecked],
  };
  if (Object.hasOwn(choices, mode)) return choices[mode] ?? [];
  throw new UsageError("Postgres's sslmode must be disable, allow, prefer, require, verify-ca or verify-full.");
}
