import { readFileSync } from 'node:fs';
import type { Client, Connection, ConnectionOptions, TLSConfig } from '@temporalio/client';
import type { Environment } from '../settings/load-settings.js';
import { UsageError } from '../settings/usage-error.js';

export interface TemporalTarget {
  address: string;
  namespace: string;
  apiKey?: string | undefined;
  tls?: TLSConfig | boolean | undefined;
}

// gRPC's codes for a denied permission and for missing credentials.
const notAllowed = [7, 16];

/** The server that Temporal's own variables name, if they name one. */
export function externalTemporal(env: Environment): TemporalTarget | undefined {
  if (!env.TEMPORAL_ADDRESS) return undefined;
  const pem = (name: string, shortName: string): Buffer | undefined => {
    const data = env[`TEMPORAL_TLS_${name}_DATA`];
    const path = env[`TEMPORAL_TLS_${name}_PATH`] ?? env[`TEMPORAL_TLS_${shortName}`];
    try {
      return data ? Buffer.from(data) : path ? readFileSync(path) : undefined;
    } catch {
      throw new UsageError(`TEMPORAL_TLS_${name}_PATH names ${path}, which can't be read.`);
    }
  };
  const [crt, key, serverRootCACertificate] = [
    pem('CLIENT_CERT', 'CERT'),
    pem('CLIENT_KEY', 'KEY'),
    pem('SERVER_CA_CERT', 'CA'),
  ];
  if (!crt !== !key) throw new UsageError('TEMPORAL_TLS_CLIENT_CERT_* and TEMPORAL_TLS_CLIENT_KEY_* go together.');
  const apiKey = env.TEMPORAL_API_KEY || undefined;
  const serverNameOverride = env.TEMPORAL_TLS_SERVER_NAME;
  const secure = env.TEMPORAL_TLS
    ? /^(1|true)$/i.test(env.TEMPORAL_TLS)
    : Boolean(apiKey || crt || serverRootCACertificate || serverNameOverride);
  return {
    address: env.TEMPORAL_ADDRESS,
    namespace: env.TEMPORAL_NAMESPACE || 'default',
    apiKey,
    tls: secure && { serverNameOverride, serverRootCACertificate, clientCertPair: crt && key && { crt, key } },
  };
}

export async function connectClient(target: TemporalTarget): Promise<Client> {
  const { Client } = await import('@temporalio/client');
  const connection = await connectionTo(target);
  try {
    await connection.ensureConnected();
    await askFor(connection, target);
  } catch (error) {
    await connection.close();
    throw await explained(error, target);
  }
  return new Client({ connection, namespace: target.namespace });
}

async function connectionTo(
  { namespace, ...server }: TemporalTarget,
  options?: ConnectionOptions,
): Promise<Connection> {
  const { Connection } = await import('@temporalio/client');
  return Connection.lazy({
    ...server,
    connectTimeout: '5s',
    // A restarted server should be found again at once, not after gRPC's usual minutes of back-off.
    channelArgs: {
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.enable_http_proxy': 0,
    },
    ...options,
  });
}

function askFor(connection: Connection, { namespace }: TemporalTarget, patienceMs = 10_000): Promise<unknown> {
  return connection.withDeadline(Date.now() + patienceMs, () =>
    connection.workflowService.describeNamespace({ namespace }),
  );
}

/** The SDK's retries hide the cause, such as a certificate that is not trusted. One call without them gives it. */
async function explained(error: unknown, target: TemporalTarget): Promise<Error> {
  const plain = await connectionTo(target, { interceptors: [] });
  const failure = await askFor(plain, target, 2000).then(
    () => error,
    (cause) => cause,
  );
  await plain.close();
  const { code = 0, details, message } = failure as Error & { code?: number; details?: string };
  const cause = (details ?? message).replace(
    /^No connection established. Last error: (Error: )?|\.? Resolution note:.*|\.$/g,
    '',
  );
  return new Error(
    notAllowed.includes(code)
      ? `Temporal at ${target.address} refuses this client (${cause}): check TEMPORAL_API_KEY or the certificate, and TEMPORAL_NAMESPACE.`
      : `Temporal at ${target.address} can't be reached: ${cause}.`,
  );
}
