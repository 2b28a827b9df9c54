import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createSecureServer } from 'node:http2';

/** Stands before Temporal as a hosted service does: it ends TLS, and wants an API key or a client's certificate. */
export async function startTlsProxy(address, { ca, server }, apiKey) {
  const upstream = connect(`http://${address}`).on('error', () => {});
  const [cert, key] = [readFileSync(server.cert), readFileSync(server.key)];
  const proxy = createSecureServer({ cert, key, ca: readFileSync(ca), requestCert: true, rejectUnauthorized: false });
  const calls = { key: new Set(), certificate: new Set() };
  const sessions = new Set();
  proxy.on('session', (session) => sessions.add(session));

  proxy.on('stream', (stream, headers) => {
    stream.on('error', () => {});
    const proof =
      headers.authorization === `Bearer ${apiKey}` ? 'key' : stream.session.socket.authorized && 'certificate';
    if (!proof) {
      const unauthenticated = { 'grpc-status': '16', 'grpc-message': 'Request unauthorized' };
      return stream.respond(
        { ':status': 200, 'content-type': 'application/grpc', ...unauthenticated },
        { endStream: true },
      );
    }
    calls[proof].add(headers[':path'].split('/').at(-1));
    const { authorization, ...rest } = headers;
    const request = upstream.request({ ...rest, ':scheme': 'http' }).on('error', () => stream.close());
    let trailers = {};
    request.on('trailers', (received) => {
      trailers = received;
    });
    request.on('response', (response) => {
      if (stream.destroyed || stream.closed) return;
      if ('grpc-status' in response) return stream.respond(response, { endStream: true });
      stream.respond(response, { waitForTrailers: true });
      request.pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
    });
    stream.on('close', () => request.close(8)).pipe(request);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');

  return {
    address: `127.0.0.1:${proxy.address().port}`,
    /** The names of the calls that got through, by how the caller proved itself. */
    calls,
    close() {
      for (const session of [...sessions, upstream]) session.destroy();
      proxy.close();
    },
  };
}
