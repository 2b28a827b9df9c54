import { readFileSync } from 'node:fs';
import type { Client, TLSConfig } from '@temporalio/client';
import type { Environment } from '../settings/load-settings.js';
import { UsageError } from '../settings/usage-error.js';

export interface TemporalTarget {
  address: string;
  namespace: string;
  apiKey?: string | undefined;
  tls?: TLSConfig | boolean | undefined;
}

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

export async function connectClient({ namespace, ...server }: TemporalTarget): Promise<Client> {
  const { Client, Connection } = await import('@temporalio/client');
  const connection = Connection.lazy({
    ...server,
    connectTimeout: '5s',
    // A restarted server should be found again at once, not after gRPC's usual minutes of back-off.
    channelArgs: {
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.enable_http_proxy': 0,
    },
  });
  try {
    await connection.ensureConnected();
    await connection.withDeadline(Date.now() + 10_000, () =>
      connection.workflowService.describeNamespace({ namespace }),
    );
  } catch (error) {
    await connection.close();
    const { details, message } = error as Error & { details?: string };
    throw new Error(`Temporal at ${server.address} can't be reached: ${details ?? message}.`.replace(/\.\.$/, '.'));
  }
  return new Client({ connection, namespace });
}
