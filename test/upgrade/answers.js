// All that a program written against the release can read from a home, as plain data.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { filesIn } from '../support/files.js';

async function reportAnswers(site, { periods, options, needed }) {
  const answers = {};
  for (const [name, own] of Object.entries(options)) {
    const given = needed[name] ? `${needed[name]}&` : '';
    for (const query of [...periods, ...own]) {
      const route = `reports/${name}?${given}${query}`;
      answers[route] = await site.api(route);
    }
    answers[`${name}.csv`] = csvRows(await (await site.get(`/reports/${name}.csv?${given}`)).text());
    answers[`${name} page`] = (await site.get(`/reports/${name}?${given}`)).status;
  }
  return answers;
}

const byKey = (rows, key) => Object.fromEntries(rows.map((row) => [row[key], row]));

/** Leaves out the unfinished batch, which moves on, and what depends on the clock or on ports. */
async function routeAnswers(site, { pages, unfinished }) {
  const settled = (rows) => rows.filter(({ batch }) => batch !== unfinished);
  const { status, plays } = await site.api('overview');
  const { home, postgres, temporal, temporal_ui, next_run, workers, failed_attempts_last_day, ...state } = status;
  const answers = {
    overview: { fields: Object.fromEntries(Object.keys(status).map((name) => [name, true])), state, plays },
    batches: settled(await site.api('batches')),
    audiences: await site.api('audiences'),
  };
  for (const { batch } of answers.batches) {
    // The settings that a batch ran with name places in the home, which may be written another way.
    const { workflow_url, settings, ...details } = await site.api(`batches/${batch}`);
    const { inbox, archive, lake, exports, ...others } = settings;
    answers[`batch ${batch}`] = { ...details, settings: others };
  }
  for (const { name, parameters } of await site.api('reports')) {
    answers[`parameters of ${name}`] = Object.fromEntries(parameters.map((parameter) => [parameter, true]));
  }
  for (const page of pages) answers[page] = (await site.get(page)).status;
  const metrics = (await (await site.get('/metrics')).text()).matchAll(/^(spinmill_(?:records|batches)\S*) (.*)$/gm);
  return { ...answers, metrics: Object.fromEntries([...metrics].map(([, name, value]) => [name, value])) };
}

async function commandAnswers(site, { commands }) {
  const read = async (command) => {
    const text = await site.text(...command.split(' '));
    return [command, command.endsWith('json') ? JSON.parse(text) : csvRows(text)];
  };
  return Object.fromEntries(await Promise.all(commands.map(read)));
}

/** Fields keep their quotes, so that a change in quoting shows too. */
export function csvRows(text) {
  const lines = text.match(/(?:"[^"]*"|[^"\n])+/g) ?? [];
  const [header, ...rows] = lines.map((line) => [...`${line},`.matchAll(/((?:"[^"]*"|[^",])*),/g)].map(([, at]) => at));
  const values = rows.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
  return { columns: (header ?? []).map((name) => ({ name })), rows: values, ordered: true };
}

async function schemaTables(site) {
  const columns = await site.query(`
    select attrelid::regclass as relation, attname as name, format_type(atttypid, atttypmod) as type
    from pg_attribute join pg_class on pg_class.oid = attrelid
    where relnamespace::regnamespace::text in ('reports', 'star') and relkind in ('r', 'v', 'p', 'm') and attnum > 0
      and not attisdropped and not relispartition
    order by attnum`);
  const tables = {};
  for (const relation of Object.keys(byKey(columns, 'relation'))) {
    tables[relation] = {
      columns: columns.filter((column) => column.relation === relation).map(({ name, type }) => ({ name, type })),
      rows: await site.query(`table ${relation}`),
    };
  }
  return tables;
}

function exportTables(site) {
  const folder = join(site.path, 'exports');
  const files = filesIn(folder).filter((name) => !/(^|\/)\./.test(name));
  const tableOf = (name) => ({
    ...csvRows(readFileSync(join(folder, name), 'utf8')),
    ordered: !name.startsWith('accepted/'),
  });
  return Object.fromEntries(files.map((name) => [name, tableOf(name)]));
}

async function lakeTables(site) {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const duck = await instance.connect();
  const tables = {};
  for (const table of readdirSync(join(site.path, 'lake')).filter((name) => !name.startsWith('.'))) {
    const files = join(site.path, 'lake', table, '**/*.parquet');
    const result = await duck.runAndReadAll('from read_parquet($1, hive_partitioning = true)', [files]);
    tables[table] = {
      columns: result.columnNames().map((name, index) => ({ name, type: String(result.columnType(index)) })),
      rows: JSON.parse(JSON.stringify(result.getRowObjectsJS(), (_, at) => (typeof at === 'bigint' ? `${at}` : at))),
    };
  }
  instance.closeSync();
  return tables;
}

export async function outputsOf(site) {
  return { schemas: await schemaTables(site), exports: exportTables(site), lake: await lakeTables(site) };
}

/** Needs a running `up`. `questions.js` shows what the questions are. */
export async function answersOf(site, questions) {
  return {
    reports: await reportAnswers(site, questions),
    routes: await routeAnswers(site, questions),
    commands: await commandAnswers(site, questions),
    ...(await outputsOf(site)),
  };
}
