// A released home as one small file: its tables, its files, its schedule, and what the release answered about it.
import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { Client, Connection } from '@temporalio/client';
import { filesIn, writeFiles } from '../support/files.js';
import { embeddedServer, projectRoot } from '../support/processes.js';

const savedPath = join(import.meta.dirname, 'home-0.1.0.json.gz');

async function withTemporal(address, work) {
  const connection = await Connection.connect({ address });
  return work(new Client({ connection })).finally(() => connection.close());
}

/** As in a backup, Temporal's workflows and the rows that a batch has staged are left out. */
export async function saveHome(site, answers) {
  const relations = await site.query(`
    select oid::regclass as name, relkind as kind, pg_get_expr(relpartbound, oid) as bound,
      (select inhparent::regclass from pg_inherits where inhrelid = oid) as parent
    from pg_class
    where relnamespace::regnamespace::text in ('spinmill', 'spinmill_partitions', 'reports') and relkind in ('r', 'S')
    order by oid`);
  const statements = [];
  for (const { name, kind, bound, parent } of relations.filter(({ name }) => !/(installation|workers)$/.test(name))) {
    if (bound) statements.push(`create table ${name} partition of ${parent} ${bound}`);
    const rows = `insert into ${name} overriding system value select (unnest(%L::${name}[])).*`;
    const [{ statement }] = await site.query(
      kind === 'S'
        ? `select format('select setval(%L, %s, %L)', '${name}', last_value, is_called) as statement from ${name}`
        : `select format('${rows}', array(select saved from ${name} saved)) as statement`,
    );
    statements.push(statement);
  }

  const [{ id }] = await site.query('table spinmill.installation');
  const scheduleId = `spinmill-${id}-batches`;
  const { action, policies } = await withTemporal(
    `127.0.0.1:${embeddedServer(site.path, 'temporal').ports[0]}`,
    (client) => client.schedule.getHandle(scheduleId).describe(),
  );
  const { type, workflowType, workflowId, taskQueue, args, memo } = action;
  const schedule = {
    ...{ scheduleId, policies, spec: { cronExpressions: [memo.schedule] } },
    action: { type, workflowType, workflowId, taskQueue, args, memo },
  };

  const kept = filesIn(site.path).filter((name) => !/^(postgres|temporal|run|logs)\//.test(name));
  const files = Object.fromEntries(kept.map((name) => [name, readFileSync(join(site.path, name), 'latin1')]));
  const migrations = (await site.query('select name from spinmill.migrations order by name')).map(({ name }) => name);
  const text = JSON.stringify({ migrations, statements, schedule, files, answers })
    .replaceAll(site.path, '{home}')
    .replaceAll(`spinmill-${id}`, 'spinmill-{installation}')
    .replaceAll(new RegExp(`\\b${hostname()}/\\d+-[\\w-]+`, 'g'), 'elsewhere/1-000000-1');
  writeFileSync(savedPath, gzipSync(text, { level: 9 }));
}

/** Fills an empty folder and an empty database. Returns what the release answered. */
export async function restoreHome(site, temporalAddress) {
  const installation = crypto.randomUUID().slice(0, 6);
  const text = String(gunzipSync(readFileSync(savedPath)));
  const { migrations, statements, schedule, files, answers } = JSON.parse(
    text.replaceAll('{home}', site.path).replaceAll('{installation}', installation),
  );
  await site.query(
    [
      'set search_path = spinmill',
      ...migrations.map((name) => readFileSync(join(projectRoot, 'migrations', name), 'utf8')),
      ...statements,
      `update spinmill.installation set id = '${installation}'`,
    ].join(';\n'),
  );
  for (const [name, bytes] of Object.entries(files)) writeFiles({ [name]: Buffer.from(bytes, 'latin1') }, site.path);
  await withTemporal(temporalAddress, (client) => client.schedule.create(schedule));
  return answers;
}
