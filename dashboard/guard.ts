import { hash, timingSafeEqual } from 'node:crypto';
import type { MiddlewareHandler } from 'hono';

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/**
 * With a token, every request but the health check must carry it. Without one, the Host header must name this machine,
 * or a web page could point a name of its own at loopback and read the data.
 */
export function guard(token: string | undefined): MiddlewareHandler {
  return async (context, next) => {
    const { req: request } = context;
    if (!token && !isLoopback((request.header('host') ?? '').replace(/:\d+$/, ''))) {
      return context.text('This server answers only to localhost. Other names need a token.', 403);
    }
    if (token && request.path !== '/healthz' && !sameSecret(offeredToken(request.header('authorization')), token)) {
      return context.text('Send the token as a bearer token, or as the password.', 401, {
        'www-authenticate': 'Basic realm="Spinmill"',
      });
    }
    if (request.method !== 'GET' && request.method !== 'HEAD')
      return context.text('The dashboard is read-only.', 405, { allow: 'GET, HEAD' });
    return next();
  };
}

function offeredToken(authorization = ''): string {
  const [, scheme = '', credentials = ''] = /^(\w+) +(.*)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== 'basic') return credentials;
  return Buffer.from(credentials, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
}

function sameSecret(offered: string, token: string): boolean {
  return timingSafeEqual(hash('sha256', offered, 'buffer'), hash('sha256', token, 'buffer'));
}
