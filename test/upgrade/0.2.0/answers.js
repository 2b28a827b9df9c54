// What a program can read from a home of 0.2.0, beyond what it could from one of 0.1.0.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { newFolder } from '../../support/files.js';
import { answersOf as commonAnswers, csvRows } from '../answers.js';
import { questions as earlier } from '../questions.js';
import { batches, close, closedMonths } from './fill.js';

const filters = ['artist=A-plain', 'source=player&country=IT', 'user=ann'];

const questions = {
  periods: ['', `batch=${batches.first}&limit=0`, 'day=2026-03-02', 'month=2025-01', 'month=2025-02&limit=0'],
  options: {
    ...earlier.options,
    ...{ 'top-songs': filters, 'top-albums': filters, 'artist-chart': filters, 'top-countries': filters },
    ...{ listening: ['per=month'], 'monthly-listeners': filters, 'listening-clock': filters },
    ...{ 'listener-segments': ['per=month'], cohorts: ['per=month'], 'similar-artists': [] },
  },
  needed: { ...earlier.needed, 'similar-artists': 'artist=A-plain' },
  commands: [
    ...earlier.commands,
    ...closedMonths.flatMap((month) => [
      `royalties statement --month ${month} --format json`,
      `royalties balances --month ${month} --format json`,
    ]),
    'royalties balances --format csv',
    'royalties explain --month 2025-03 --payee A-plain --format json',
    'royalties compare --month 2025-03 --format json',
    'royalties verify --format json',
    'listener export ann --format json',
    'listener erasures --format json',
    ...['song_data S-keyed', 'splits S-plain', 'splits ITAAA2500002', 'revenue 2025-01', 'excluded-listeners bot']
      .concat('song-artist S1', 'stn-geocd ST1', 'user-artist bob', 'user-subscn sub')
      .map((key) => `lookups ${key} --format json`),
  ],
  pages: [...earlier.pages, '/music', '/artists/A-plain', '/songs/S-plain', '/royalties', '/royalties/2025-03'],
  unfinished: batches.unfinished,
};

const musicRoutes = [
  ...['music?month=2025-02', 'artists/A-plain?month=2025-02', 'songs/S-plain?month=2025-02'],
  ...['listeners/ann?year=2025', 'artists', 'listeners', 'search?q=harbour'],
];

/** A later release counts these three without the payee UNCLAIMED. */
const lasting = (totals) => totals.map(({ payable, carried_forward, payees, ...others }) => others);
const withLastingTotals = (view) => ({ ...view, totals: lasting(view.totals) });

async function moreRoutes(site) {
  const answers = { royalties: lasting(await site.api('royalties')) };
  for (const route of musicRoutes) answers[route] = await site.api(route);
  // A later release also warns a listener's page of dropped days.
  answers['listeners/ann?year=2025'].warnings.length = 1;
  for (const month of closedMonths) {
    const view = await site.api(`royalties/${month}`);
    answers[`royalties/${month}`] = withLastingTotals(view);
    for (const { payee_id } of view.balances) {
      const route = `royalties/${month}/payee?id=${payee_id}`;
      answers[route] = await site.api(route);
    }
  }
  return answers;
}

async function sqlTables(site) {
  const columns = await site.json('sql');
  const names = [...new Set(columns.map(({ table }) => table))];
  // One command for all, as each takes a second to start.
  const all = names.map((name) => `select '${name}' as name, to_json(own)::text as record from ${name} own`);
  const rows = await site.json('sql', all.join(' union all '));
  const tableOf = (name) => ({
    columns: columns.filter(({ table }) => table === name).map(({ column, type }) => ({ name: column, type })),
    rows: rows.filter((row) => row.name === name).map(({ record }) => JSON.parse(record)),
  });
  return Object.fromEntries(names.map((name) => [name, tableOf(name)]));
}

const found = (text, pattern) => [...text.matchAll(pattern)].map(([, value]) => value);

function sheetRows(xml) {
  const cellsOf = (row) =>
    [...row.matchAll(/<c r="([A-Z]+).*?>([^<>]*)<\/[tv]>/g)].map(([, column, value]) => [column, value]);
  const [header, ...rows] = found(xml, /<row .*?>(.*?)<\/row>/g).map((row) => Object.fromEntries(cellsOf(row)));
  return {
    columns: Object.values(header).map((name) => ({ name })),
    rows: rows.map((row) => Object.fromEntries(Object.entries(row).map(([column, value]) => [header[column], value]))),
    ordered: true,
  };
}

/** A page's wording and layout may change. Its payee, its titles and its amounts may not. A country may be named in full. */
function pageFacts(page) {
  const body = page.slice(page.indexOf('<body'));
  const present = (values) => Object.fromEntries(values.map((value) => [value, true]));
  return {
    payee: found(body, /<h1>(.*?)<\/h1>/gs)[0].replace(/<.*?>/g, ''),
    names: present(found(body, /<bdi>(.*?)<\/bdi>/g).map((name) => (name === 'NO' ? 'Norway' : name))),
    amounts: present(found(body, />(−?[\d,]+\.\d\d)</g)),
  };
}

/** What each file of a month's statements says, by the file's name. */
export async function statementFiles(site, month) {
  const folder = newFolder('statements');
  const read = (name) => readFileSync(join(folder, name));
  const files = {};
  for (const { csv, workbook, page } of await site.json('royalties', 'statement', '--month', month, '--out', folder)) {
    files[csv] = csvRows(String(read(csv)).replace(/^\ufeff/, ''));
    files[page] = pageFacts(String(read(page)));
    const sheets = unzipSync(read(workbook));
    for (const sheet of ['sheet1', 'sheet2'])
      files[`${workbook} ${sheet}`] = sheetRows(strFromU8(sheets[`xl/worksheets/${sheet}.xml`]));
  }
  return files;
}

/** Needs a running `up`. */
export async function answersOf(site) {
  const eachMonth = (read) => Promise.all(closedMonths.map(read));
  const [common, sql, closes, statements] = await Promise.all([
    commonAnswers(site, questions),
    sqlTables(site),
    eachMonth(async (month) => [month, withLastingTotals(await close(site, month))]),
    eachMonth((month) => statementFiles(site, month)),
  ]);
  return {
    ...common,
    routes: { ...common.routes, ...(await moreRoutes(site)) },
    ...{ sql, closes: Object.fromEntries(closes), statements: Object.assign({}, ...statements) },
  };
}
