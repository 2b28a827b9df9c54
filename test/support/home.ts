import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { examine } from '../../dist/operations/doctor/doctor.js';
import { runQuery } from '../../dist/operations/query.js';
import { listRejects } from '../../dist/operations/rejects.js';
import { reportNamed, reportsOf } from '../../dist/operations/reports.js';
import { resumeBatch, runBatch, runFiles } from '../../dist/operations/run-batch.js';
import { openSession } from '../../dist/operations/session.js';
import { runReport } from '../../dist/reports/run-report.js';
import { raw } from '../../dist/storage/sql.js';
import { newFolder, writeFiles } from './files.js';
import { startCli } from './processes.js';

export const fiveReports = [
  'top-stations',
  'user-behaviour',
  'connected-artists',
  'royalty-songs',
  'unsubscribed-users',
];

const referenceData = process.env.SPINMILL_REFERENCE_DATA;

/** A folder of the reference data, which can't be shipped. Skips the test, saying why, if it is not there. */
export function reference(name, skip) {
  if (!referenceData) skip('SPINMILL_REFERENCE_DATA is not set');
  if (!existsSync(join(referenceData, name))) throw new Error(`SPINMILL_REFERENCE_DATA has no ${name}.`);
  return join(referenceData, name);
}

export async function queryAt(url, text, values?) {
  const client = new pg.Client(url);
  client.on('error', () => {});
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

async function newDatabase() {
  const name = `test_${crypto.randomUUID().slice(0, 8)}`;
  await queryAt(process.env.TEST_POSTGRES, `create database ${name} template migrated`);
  const url = process.env.TEST_POSTGRES.replace('/postgres?', `/${name}?`);
  await queryAt(url, 'update spinmill.installation set id = $1', [name.slice(-6)]);
  return url;
}

/** A home with a database of its own on the shared servers. It is closed with the test, unless `keep` is set. */
export async function newHome(config = {}, { env: extraEnv = {}, keep = false } = {}) {
  const path = newFolder('home');
  const env = { DATABASE_URL: await newDatabase(), TEMPORAL_ADDRESS: process.env.TEST_TEMPORAL, ...extraEnv };
  const configure = (settings) =>
    writeFileSync(join(path, 'config.json'), JSON.stringify({ settleSeconds: 0, ...settings }));
  configure(config);
  let opened = undefined as ReturnType<typeof openSession>;
  const children = [];
  const session = () => {
    opened ??= openSession({ home: path, env });
    return opened;
  };
  const closeSession = async () => {
    await (await opened)?.close(AbortSignal.abort());
    opened = undefined;
  };
  const withOverrides = async (overrides) => {
    const current = await session();
    return { ...current, overrides, settings: { ...current.settings, ...overrides } };
  };

  const home = {
    path,
    env,
    inbox: join(path, 'inbox'),
    session,
    closeSession,
    async reconfigure(settings) {
      await closeSession();
      configure(settings);
    },
    /** Runs a batch in this process: of some files, of a folder, or with no argument of the inbox. */
    async run(input?, overrides = {}) {
      return runFiles(await withOverrides(overrides), typeof input === 'object' ? writeFiles(input) : input);
    },
    correct: async (request, overrides = {}) => runBatch(await withOverrides(overrides), request),
    resume: async (id, action) => resumeBatch(await session(), id, action),
    async fullReport(name, parameters = {}) {
      return runReport(await session(), reportNamed(name, await reportsOf((await session()).home)), parameters);
    },
    report: async (name, parameters = {}) => (await home.fullReport(name, parameters)).rows,
    async five(parameters = {}) {
      const reports = {};
      for (const name of fiveReports) reports[name] = await home.report(name, { limit: '0', ...parameters });
      return reports;
    },
    rejects: async (filter = {}) => listRejects((await session()).db, filter, null),
    findings: async () => examine(await session()),
    problems: async () => (await home.findings()).filter(({ status }) => status === 'problem'),
    query: async (text) => (await session()).db.rows(raw(text)),
    sql: async (text) => (await runQuery(await session(), text)).rows,
    start(args, moreEnv = {}) {
      children.push(startCli([...args, '--home', path], { ...env, ...moreEnv }));
      return children.at(-1);
    },
    cli: (...args) => home.start(args).done,
    async json(...args) {
      const { stdout, stderr } = await home.cli(...args, '--format', 'json');
      if (!stdout) throw new Error(stderr);
      return JSON.parse(stdout);
    },
    async close() {
      await Promise.all(children.map((child) => child.stop('SIGKILL')));
      await closeSession();
    },
  };
  if (!keep) onTestFinished(home.close);
  return home;
}

export const countsOf = ({ read, accepted, rejected, duplicates, ignored }) => ({
  read,
  accepted,
  rejected,
  duplicates,
  ignored,
});
