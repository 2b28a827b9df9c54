import pg from 'pg';
import { embeddedDatabaseUrl } from '../../dist/workers/embedded/postgres.js';
import { cleanEnv, cliPath, embeddedServer, start, until } from '../support/processes.js';

/** A home as one version of the CLI sees it. Without servers in `env`, it has embedded ones. */
export function siteOf({ path, env = {} }, cli = cliPath) {
  const children = [];
  const site = {
    path,
    start(...args) {
      children.push(start(process.execPath, [cli, ...args, '--home', path], { env: { ...cleanEnv(), ...env } }));
      return children.at(-1);
    },
    async text(...args) {
      const { stdout, stderr } = await site.start(...args).done;
      if (!stdout) throw new Error(`${args.join(' ')} printed nothing:\n${stderr}`);
      return stdout;
    },
    json: async (...args) => JSON.parse(await site.text(...args, '--format', 'json')),
    async up() {
      const up = site.start('up', '--format', 'json');
      await up.printed('Spinmill is up');
      // That line comes by another pipe, and may overtake the JSON.
      await until(() => up.stdout.trimEnd().endsWith('}'), 'the addresses');
      const { dashboard } = JSON.parse(up.stdout);
      site.get = (route) => fetch(new URL(route, dashboard));
      site.api = async (route) => (await site.get(`/api/${route}`)).json();
      return up;
    },
    /** Every value comes as Postgres prints it, so that no digit is lost. */
    async connect() {
      const client = new pg.Client({
        connectionString: env.DATABASE_URL ?? embeddedDatabaseUrl(path, embeddedServer(path, 'postgres').ports[0]),
        options: '-c timezone=UTC -c search_path=public',
        types: { getTypeParser: () => (value) => value },
      });
      await client.connect();
      return client;
    },
    async query(text, values) {
      const client = await site.connect();
      try {
        return (await client.query(text, values)).rows;
      } finally {
        await client.end();
      }
    },
    kill: () => Promise.all(children.map((child) => child.stop('SIGKILL'))),
  };
  return site;
}
