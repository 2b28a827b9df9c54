import type { Context, MiddlewareHandler } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import type { Queryable } from '../storage/postgres/database.js';
import { linkOpenedBy, payeeOfSession, startSession } from './links.js';

/** A route learns whom it serves from here, and from nothing in the request. */
export interface Signed {
  Variables: { payee: string };
}

const cookieName = 'spinmill_portal';
const isSecret = (text = ''): boolean => /^[\w-]{43}$/.test(text);
const longestCookieMs = 399 * 86_400_000;

export const limits = { inAMinute: 120, atOnce: 4 };

/** It needs no other file, and is the same whatever was wrong. */
export function plainPage(context: Context, status: 401 | 404 | 429 | 500 | 503, text: string): Response {
  const page = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>Royalties</title><main><h1>Royalties</h1><p>${text}</p></main></html>\n`;
  return context.html(page, status);
}

const denied = (context: Context): Response =>
  plainPage(context, 401, 'This link does not work, or no longer does. Ask whoever sent it for a new one.');

/** Lets through only what a session that is open asks for, within its payee's limits. A link opens a session. */
export function gate(db: Queryable, { isBehindTls }: { isBehindTls: boolean }): MiddlewareHandler<Signed> {
  const limiter = new RateLimiterMemory({ points: limits.inAMinute, duration: 60 });
  const underWay = new Map<string, number>();

  async function withinLimits(context: Context, payee: string, answer: () => Promise<Response>): Promise<Response> {
    const { consumedPoints, msBeforeNext } = await limiter.penalty(payee);
    const [isTooOften, running] = [consumedPoints > limits.inAMinute, underWay.get(payee) ?? 0];
    if (isTooOften || running >= limits.atOnce) {
      const seconds = isTooOften ? Math.ceil(msBeforeNext / 1000) : 5;
      context.header('retry-after', String(seconds));
      return plainPage(context, 429, `That was too many requests. Try again in ${seconds} seconds.`);
    }
    underWay.set(payee, running + 1);
    return answer().finally(() => underWay.set(payee, (underWay.get(payee) as number) - 1));
  }

  async function open(context: Context, secret: string): Promise<Response> {
    const link = isSecret(secret) && (await linkOpenedBy(db, secret));
    if (!link) return denied(context);
    return withinLimits(context, link.payee, async () => {
      setCookie(context, cookieName, await startSession(db, secret), {
        // A strict cookie would not come along from a link in a mail.
        ...{ httpOnly: true, sameSite: 'Lax', path: '/' },
        secure: isBehindTls || context.req.header('x-forwarded-proto') === 'https',
        expires: new Date(Math.min(link.expires.getTime(), Date.now() + longestCookieMs)),
      });
      return context.redirect('/', 303);
    });
  }

  return async (context, next) => {
    const { method, path } = context.req;
    context.header('cache-control', 'no-store');
    context.header('x-robots-tag', 'noindex');
    if (method !== 'GET' && method !== 'HEAD') return denied(context);
    if (path.startsWith('/link/')) return open(context, path.slice('/link/'.length));
    const secret = getCookie(context, cookieName);
    const payee = isSecret(secret) && (await payeeOfSession(db, secret as string));
    if (!payee) return denied(context);
    context.set('payee', payee);
    // A page brings several at once, and they cost nothing.
    if (path.startsWith('/assets/')) return next();
    return withinLimits(context, payee, () => next().then(() => context.res));
  };
}
