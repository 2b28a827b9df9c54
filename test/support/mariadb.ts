import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { freePort } from '../../dist/workers/embedded/ports.js';
import { debianTool } from './debian-tools.js';
import { newFolder } from './files.js';
import { start, until } from './processes.js';

/** A real MariaDB server on loopback, with no accounts, holding an empty database `source`. */
export async function startMariaDb(ownSettings = []) {
  const { path, env } = debianTool('mariadbd');
  const root = newFolder('mariadb');
  mkdirSync(join(root, 'data', 'source'), { recursive: true });
  const port = await freePort();
  const settings = [
    `datadir=${root}/data`,
    `socket=${root}/s`,
    `port=${port}`,
    'bind-address=127.0.0.1',
    'skip-grant-tables',
    'skip-innodb',
    'default-storage-engine=MyISAM',
  ];
  const more = [
    `secure-file-priv=${root}`,
    'general-log',
    `general-log-file=${root}/queries.log`,
    ...(process.getuid() === 0 ? ['user=root'] : []),
  ];
  const server = start(
    path,
    ['--no-defaults', ...[...settings, ...more, ...ownSettings].map((setting) => `--${setting}`)],
    { env },
  );
  const url = `mysql://reader:hunter2secret@127.0.0.1:${port}/source`;
  const connection = await until(
    () => (server.exited ? Promise.reject(new Error(server.stderr)) : mysql.createConnection(url).catch(() => false)),
    'MariaDB',
  );
  const client = debianTool('mariadb');
  return {
    url,
    root,
    query: async (text, values?) => (await connection.query(text, values))[0],
    batchOutput: (text) =>
      execFileSync(
        client.path,
        ['--no-defaults', '--batch', '--default-character-set=utf8mb4', `--socket=${root}/s`, '-e', text, 'source'],
        { env: client.env, maxBuffer: 2 ** 28 },
      ),
    async stop() {
      connection.destroy();
      await server.stop('SIGKILL');
    },
  };
}
