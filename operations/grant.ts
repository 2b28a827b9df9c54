import { createHmac, hash, pbkdf2Sync, randomBytes } from 'node:crypto';
import { UsageError } from '../settings/usage-error.js';
import { column, inline, one } from '../storage/postgres/database.js';
import { identifier, raw, type Sql, sql } from '../storage/sql.js';
import type { Session } from './session.js';

const mark = 'Made by spinmill grant';
const schemas = sql`reports, star, custom`;
const ownersParameters = ['user', 'password', 'sslcert', 'sslkey', 'sslpassword'];

export function checkRoleName(role: string): void {
  if (!/^(?!pg_|public$)[a-z_][a-z0-9_]{0,62}$/.test(role))
    throw new UsageError("A role's name must be small letters, digits and underscores, such as bi_reader.");
}

/** Makes a role that can only read, or gives one that it made a new password. Returns the role's URL. */
export async function grantReading({ db, servers }: Session, role: string): Promise<string> {
  const password = randomBytes(24).toString('hex');
  const who = identifier(role);
  await db.transaction(async (tx) => {
    const run = (statement: Sql): Promise<number> => tx.run(raw(inline(statement)));
    const marks = await column(
      tx,
      sql`select shobj_description(oid, 'pg_authid') from pg_roles where rolname = ${role}`,
    );
    if (marks.length > 0 && marks[0] !== mark)
      throw new UsageError(`The role ${role} exists, and Spinmill did not make it. Choose another name.`);
    const { database, may } = await one<{ database: string; may: boolean }>(
      tx,
      sql`select current_database() as database, rolsuper or rolcreaterole as may from pg_roles where rolname = current_user`,
    );
    if (!may) throw new UsageError('The role in DATABASE_URL may not make roles. Give it CREATEROLE, for this once.');
    if (marks.length === 0) await run(sql`create role ${who} login`);
    await run(sql`alter role ${who} password ${scramSecret(password)}`);
    await run(sql`comment on role ${who} is ${mark}`);
    await run(sql`grant connect on database ${identifier(database)} to ${who}`);
    await run(sql`grant usage on schema ${schemas} to ${who}`);
    await run(sql`grant select on all tables in schema ${schemas} to ${who}`);
    await run(sql`alter default privileges in schema ${schemas} grant select on tables to ${who}`);
  });
  const { url, address } = await servers.postgres();
  const parameters = (url.slice(url.lastIndexOf('@') + 1).split('?')[1] ?? '')
    .split('&')
    .filter((pair) => pair && !ownersParameters.includes(pair.split('=')[0] ?? ''));
  return `postgres://${role}:${password}@${address}${parameters.length > 0 ? '?' : ''}${parameters.join('&')}`;
}

/** As Postgres stores a password (RFC 5803), so that the password itself can't reach its log. */
function scramSecret(password: string): string {
  const [salt, rounds] = [randomBytes(16), 4096];
  const salted = pbkdf2Sync(password, salt, rounds, 32, 'sha256');
  const key = (name: string): Buffer => createHmac('sha256', salted).update(name).digest();
  const keys = [hash('sha256', key('Client Key'), 'base64'), key('Server Key').toString('base64')];
  return `SCRAM-SHA-256$${rounds}:${salt.toString('base64')}$${keys.join(':')}`;
}
