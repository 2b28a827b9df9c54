import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../dist/workers/embedded/ports.js';
import { debianTool } from './debian-tools.js';
import { newFolder } from './files.js';
import { queryAt } from './home.js';
import { start, until } from './processes.js';

/** Both servers refuse to run as root. */
const unprivileged = (program, args) =>
  process.getuid() === 0
    ? ['unshare', ['--user', '--map-user=65534', '--map-group=65534', program, ...args]]
    : [program, args];

const answers = (url) => until(() => queryAt(url, 'select').catch(() => false), 'Postgres to answer');

/** The system's Postgres with its default settings, a role with no privileges, and PgBouncer in transaction mode. */
export async function startDebianPostgres() {
  const { folder, env } = debianTool('pg_ctl');
  const root = newFolder('postgres');
  const [port, pooledPort] = [await freePort(), await freePort()];
  execFileSync(
    ...unprivileged(join(folder, 'initdb'), [
      '-D',
      join(root, 'data'),
      '-U',
      'admin',
      '-A',
      'trust',
      '-E',
      'UTF8',
      '--locale=C',
      '--no-sync',
    ]),
    { env },
  );
  const server = start(
    ...unprivileged(join(folder, 'postgres'), [
      '-D',
      join(root, 'data'),
      '-p',
      String(port),
      '-h',
      '127.0.0.1',
      '-k',
      '',
    ]),
    { env },
  );
  const admin = `postgres://admin@127.0.0.1:${port}/postgres`;
  await answers(admin);
  await queryAt(admin, 'create role analyst login');

  writeFileSync(join(root, 'users.txt'), '"analyst" ""\n');
  writeFileSync(
    join(root, 'pgbouncer.ini'),
    `[databases]\n* = host=127.0.0.1 port=${port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${pooledPort}\nunix_socket_dir =\n` +
      `auth_type = trust\nauth_file = ${join(root, 'users.txt')}\npool_mode = transaction\n`,
  );
  const bouncer = debianTool('pgbouncer');
  const pooler = start(...unprivileged(bouncer.path, [join(root, 'pgbouncer.ini')]), { env: bouncer.env });

  return {
    admin,
    tool: (name, ...args) => execFileSync(join(folder, name), args, { env }),
    /** Its collation is a locale's, as most servers' is, so that only explicit byte order passes. */
    async newDatabase(name) {
      await queryAt(
        admin,
        `create database ${name} owner analyst template template0 locale_provider icu icu_locale 'en-US'`,
      );
      const [direct, pooled] = [port, pooledPort].map((at) => `postgres://analyst@127.0.0.1:${at}/${name}`);
      await answers(pooled);
      return { direct, pooled };
    },
    stop: () => Promise.all([pooler.stop('SIGKILL'), server.stop('SIGQUIT')]),
  };
}
