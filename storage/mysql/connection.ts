import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type Connection, type ConnectionOptions, createConnection, type SslOptions } from 'mysql2';
import { PermanentError } from '../permanent-error.js';

const modes = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'];
const tlsParameters = ['sslmode', 'sslca', 'sslcert', 'sslkey'];
const keepAliveMs = 10_000;

export function mysqlAddress(url: string): string {
  if (!URL.canParse(url) || !/^(mysql|mariadb):/.test(url)) {
    throw new PermanentError('MYSQL_URL must look like mysql://user:password@host:3306/database.');
  }
  const { host, pathname } = new URL(url);
  return host + pathname;
}

/** Takes the options for TLS that MySQL's own clients take in a URL. The driver would ignore them, and not encrypt. */
export async function connectToMysql(url: string): Promise<Connection> {
  const { uri, given } = splitUrl(url);
  const mode = given.sslmode?.toUpperCase() ?? (given.sslca ? 'VERIFY_CA' : 'PREFERRED');
  if (!modes.includes(mode)) throw new PermanentError(`ssl-mode in MYSQL_URL must be one of ${modes.join(', ')}.`);
  // `ssl` is the driver's own option, in JSON.
  if (mode === 'DISABLED' || (uri.searchParams.has('ssl') && !given.sslmode)) return connect({ uri: uri.href });
  const ssl: SslOptions = {
    ca: contentOf(given.sslca),
    cert: contentOf(given.sslcert),
    key: contentOf(given.sslkey),
    rejectUnauthorized: mode.startsWith('VERIFY'),
    // A public CA proves nothing unless the name is checked too.
    verifyIdentity: mode === 'VERIFY_IDENTITY' || (mode === 'VERIFY_CA' && !given.sslca),
  };
  return connect({ uri: uri.href, ssl }).catch((error) => {
    if (!/^HANDSHAKE_(NO_SSL_SUPPORT|SSL_ERROR)$/.test(error.code)) throw error;
    return mode === 'PREFERRED' ? connect({ uri: uri.href }) : Promise.reject(error);
  });
}

function splitUrl(url: string): { uri: URL; given: Record<string, string> } {
  const uri = new URL(url);
  const given: Record<string, string> = {};
  for (const [name, value] of [...uri.searchParams].filter(([key]) => /ssl|tls/i.test(key) && key !== 'ssl')) {
    const plain = name.toLowerCase().replace(/[-_]/g, '');
    if (!tlsParameters.includes(plain))
      throw new PermanentError(`MYSQL_URL has ${name}. For TLS it takes ssl-mode, ssl-ca, ssl-cert and ssl-key.`);
    given[plain] = value;
    uri.searchParams.delete(name);
  }
  return { uri, given };
}

function contentOf(path: string | undefined): Buffer | undefined {
  try {
    return path ? readFileSync(path) : undefined;
  } catch {
    throw new PermanentError(`MYSQL_URL names the file ${path}, which can't be read.`);
  }
}

function connect(options: ConnectionOptions): Promise<Connection> {
  const connection = createConnection({
    ...options,
    rowsAsArray: true,
    charset: 'utf8mb4',
    flags: ['-LOCAL_FILES'],
    keepAliveInitialDelay: keepAliveMs,
  });
  // For an IP address the driver gives TLS no name, and the certificate would be checked against "localhost".
  const { host = '' } = connection.config;
  if (isIP(host)) Object.assign((connection as unknown as { stream: object }).stream, { _host: host });
  return new Promise((resolve, reject) => {
    connection.once('connect', () => resolve(connection));
    connection.on('error', (error) => {
      connection.destroy();
      reject(error);
    });
  });
}
