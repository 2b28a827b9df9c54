import type { Socket } from 'node:net';
import pg from 'pg';
import { noteProgress } from '../progress.js';

/** A transaction, as the server lists it. */
export interface Backend {
  pid: number;
  began: string;
}

export interface Watched {
  /** Unknown until the transaction has begun. */
  backend?: Backend | undefined;
  /** In a COPY, the server may rightly wait a while for us. */
  awaiting?: 'answer' | 'copy' | 'ping' | undefined;
  /** Tells the server that an idle transaction's owner is still there. */
  ping?: () => void;
}

type Verdict = 'working' | 'held up' | 'waiting for us' | 'gone';

/**
 * Hangs up on a connection that has died in silence, as in a failover. TCP's keep-alive misses that behind a proxy, and
 * with data unacknowledged. A slow statement is silent too, so the server is asked about it on a new connection.
 */
export function watchForLoss(client: pg.Client, route: pg.ClientConfig, everyMs: number, watched: Watched): () => void {
  const socket = client.connection.stream as Socket;
  const traffic = (): number => socket.bytesRead + socket.bytesWritten;
  let seen = traffic();
  let doubts = 0;
  let asking = false;
  let ended = false;

  async function check(): Promise<void> {
    const before = traffic();
    const { awaiting } = watched;
    if (!awaiting) watched.ping?.();
    else if (awaiting !== 'ping' && before !== seen) noteProgress();
    const verdict = awaiting && before === seen ? await ask(route, watched.backend) : undefined;
    seen = traffic();
    if (verdict === 'working') noteProgress();
    doubts = (verdict === 'gone' || verdict === 'waiting for us') && before === seen ? doubts + 1 : 0;
    // Once is not enough, since the answer may have been on its way.
    const enough = verdict === 'waiting for us' && watched.awaiting === 'copy' ? 6 : 2;
    if (doubts < enough || ended) return;
    // Its locks would otherwise hold up the next attempt.
    await ask(route, watched.backend, { end: true });
    if (!ended) socket.destroy(new Error('The connection to Postgres went silent, and was given up.'));
  }

  const timer = setInterval(() => {
    if (asking) return;
    asking = true;
    void check().finally(() => {
      asking = false;
    });
  }, everyMs);
  return () => {
    ended = true;
    clearInterval(timer);
  };
}

async function ask(route: pg.ClientConfig, backend: Backend | undefined, { end = false } = {}): Promise<Verdict> {
  const client = new pg.Client({ ...route, query_timeout: route.connectionTimeoutMillis });
  client.on('error', () => {});
  try {
    await client.connect();
  } catch (error) {
    // A server that refuses, as for too many connections, is still there.
    return error instanceof pg.DatabaseError ? 'held up' : 'gone';
  }
  try {
    const { rows } = await client.query(
      `select state, wait_event_type as wait, case when $3 then pg_terminate_backend(pid) end from pg_stat_activity
      where pid = $1 and (extract(epoch from xact_start) = $2 or state = 'disabled')`,
      [backend?.pid, backend?.began, end],
    );
    const [{ state, wait } = { state: undefined }] = rows;
    if (!state) return 'gone';
    return wait === 'Client' ? 'waiting for us' : wait === 'Lock' || wait === 'Timeout' ? 'held up' : 'working';
  } catch {
    // A pooler with no free server makes every query wait.
    return 'held up';
  } finally {
    void client.end();
  }
}
