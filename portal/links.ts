import { hash, randomBytes } from 'node:crypto';
import { unclaimed } from '../feeds/royalty-fields.js';
import type { Columns } from '../reports/report.js';
import { currentPayees } from '../royalties/accounts.js';
import { UsageError } from '../settings/usage-error.js';
import { column, json, type Queryable } from '../storage/postgres/database.js';
import { sql } from '../storage/sql.js';

const newSecret = (): string => randomBytes(32).toString('base64url');
const hashOf = (secret: string): string => hash('sha256', secret);
const isOpen = sql`revoked_at is null and expires_at > now()`;
/** Of one link. Mail scanners open links too, so there may be many. */
const mostSessions = 50;

/** In Postgres: each `payee_id` that the books or `lookups/payees` know, with `name` and `email`. */
export const knownPayees = sql`(
  select payee_id, email,
    coalesce(name, (select name from royalty_names where kind = 'payee' and id = payee_id order by month desc limit 1)) as name
  from (select distinct payee_id from royalty_balances where payee_id <> ${unclaimed}) booked full join ${currentPayees} listed using (payee_id))`;

export const linkColumns = {
  payee_id: 'text',
  name: 'text',
  email: 'text',
  url: 'text',
  expires: 'text',
} as const satisfies Columns;

export interface Link {
  payee_id: string;
  name: string | null;
  email: string | null;
  url: string;
  expires: Date;
}

/** New links, for some payees or for all. Their earlier ones stay open. */
export async function makeLinks(
  db: Queryable,
  payees: readonly string[] | 'all',
  { address, days }: { address: string; days: number },
): Promise<Link[]> {
  const found = await db.rows<Omit<Link, 'url'>>(sql`
    select payee_id, name, email, now() + ${days} * interval '1 day' as expires from ${knownPayees} payees
    where ${payees === 'all' ? sql`true` : sql`payee_id = any (${payees})`} order by payee_id`);
  const unknown = payees === 'all' ? [] : payees.filter((id) => !found.some(({ payee_id }) => payee_id === id));
  if (unknown.length > 0)
    throw new UsageError(
      `No closed month and no row of lookups/payees has the payee ${unknown.join(', ')}. No link was made.`,
    );
  const links = found.map((payee) => ({ ...payee, secret: newSecret() }));
  const rows = links.map(({ payee_id, expires, secret }) => ({ hash: hashOf(secret), payee_id, expires_at: expires }));
  await db.run(sql`
    insert into portal_links (hash, payee_id, expires_at)
    select hash, payee_id, expires_at from jsonb_populate_recordset(null::portal_links, ${json(rows)})`);
  return links.map(({ secret, expires, ...payee }) => ({ ...payee, url: `${address}/link/${secret}`, expires }));
}

export const listedLinkColumns = {
  payee_id: 'text',
  name: 'text',
  created: 'text',
  expires: 'text',
  last_used: 'text',
  state: 'text',
} as const satisfies Columns;

export function listLinks(db: Queryable): Promise<object[]> {
  return db.rows(sql`
    select payee_id, name, created_at as created, expires_at as expires, last_used_at as last_used,
      case when ${isOpen} then 'open' when revoked_at is null then 'expired' else 'revoked' end as state
    from portal_links left join ${knownPayees} payees using (payee_id) order by payee_id, created_at`);
}

/** Ends a payee's links, and with them their sessions. Gives the number of links. */
export async function revokeLinks(db: Queryable, payee: string): Promise<number> {
  if ((await db.rows(sql`select from portal_links where payee_id = ${payee} limit 1`)).length === 0)
    throw new UsageError(`${payee} has never had a link. See who has with: spinmill portal links`);
  return db.run(sql`update portal_links set revoked_at = now() where payee_id = ${payee} and ${isOpen}`);
}

export async function linkOpenedBy(
  db: Queryable,
  secret: string,
): Promise<{ payee: string; expires: Date } | undefined> {
  const [link] = await db.rows<{ payee: string; expires: Date }>(
    sql`select payee_id as payee, expires_at as expires from portal_links where hash = ${hashOf(secret)} and ${isOpen}`,
  );
  return link;
}

/** Gives the secret of a new session of a link. */
export async function startSession(db: Queryable, linkSecret: string): Promise<string> {
  const [secret, link] = [newSecret(), hashOf(linkSecret)];
  await db.run(sql`
    with oldest as (
      delete from portal_sessions where hash in (
        select hash from portal_sessions where link_hash = ${link} order by created_at desc offset ${mostSessions - 1})
    ), used as (update portal_links set last_used_at = now() where hash = ${link})
    insert into portal_sessions (hash, link_hash) values (${hashOf(secret)}, ${link})`);
  return secret;
}

/** The payee of a session that is open. Its link's last use is kept to the minute. */
export async function payeeOfSession(db: Queryable, secret: string): Promise<string | undefined> {
  const [payee] = await column<string>(
    db,
    sql`
      with link as (
        select links.* from portal_sessions sessions join portal_links links on links.hash = link_hash
        where sessions.hash = ${hashOf(secret)} and ${isOpen}
      ), used as (
        update portal_links set last_used_at = now() where hash in (select hash from link) and last_used_at < now() - interval '1 minute')
      select payee_id from link`,
  );
  return payee;
}
