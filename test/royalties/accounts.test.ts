import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { statementCsv } from '../../dist/royalties/documents/files.js';
import { statementPage } from '../../dist/royalties/documents/page.js';
import { newFolder, writeFiles } from '../support/files.js';
import { python } from '../support/python.js';
import { appPlays, newService, revenue } from './service.js';

const deals = (...rows) => ['payee_id,share,per_play,per_subscriber,currency,territory,tier,valid_from', ...rows];
const entries = (...rows) => ['entry_id,date,payee_id,kind,amount,currency,note,deleted', ...rows];
const payees = (...rows) => ['payee_id,name,email,iban,bic', ...rows];
const playsOf = (counts, more = {}) =>
  appPlays(
    Object.entries(counts).flatMap(([artist, count]) => Array(count).fill({ song: `S-${artist}`, artist, ...more })),
  );
const empty = (...months) => months.map((month) => `${month},,,0,EUR`);
const ofKinds = (lines) =>
  lines
    .filter(({ kind }) => kind !== 'earning' && kind !== 'adjustment')
    .map(({ payee_id, for_month, kind, amount }) => [payee_id, for_month, kind, amount].join(' '));
const findings = async (books, month, ...checks) =>
  (await books.review(month)).filter(({ check }) => checks.includes(check));

const [german, dutch, french] = ['DE89370400440532013000', 'NL91ABNA0417164300', 'FR1420041010050500013M02606'];
const packages = ['beancount==3.2.3', 'sepaxml==2.7.0'];

test('a deal, an advance and a returned payment, worked by hand, down to the journal', async () => {
  const { home, books } = await newService();
  await home.run({
    'app/plays.csv': playsOf({ L1: 6, L2: 4 }),
    'lookups/revenue.csv': revenue('2024-03,,,1000.00,EUR', '2024-04,,,5.00,EUR'),
    'lookups/payees.csv': payees(`L1,Fern Records,pay@example.com,${german},`),
    'lookups/deals.csv': deals('L1,50,60.00,,EUR,,,'),
    'lookups/entries.csv': entries('E1,2024-02-10,L2,advance,500.00,EUR,Signing,'),
  });
  expect(await books.review('2024-03')).toEqual([]);
  await books.close('2024-03');
  expect(ofKinds(await books.lines('2024-03'))).toEqual(['L1 2024-03 deal -240.00', 'L2 2024-02 advance -500.00']);
  expect(await books.balances()).toMatchObject([
    { earned: '600.00', deals: '-240.00', entries: '0.00', payable: '360.00', carried_forward: '0.00' },
    { earned: '400.00', entries: '-500.00', payable: '0.00', carried_forward: '-100.00', advance_left: '100.00' },
  ]);
  expect(await books.explain('2024-03', 'L1')).toContain(
    '50% of that is 300.00 EUR. 60 a play for 6 plays is 360.00 EUR. The deal owes the greatest of these, which is 240.00 EUR less',
  );
  expect(await books.explain('2024-03', 'L2')).toContain('500.00 EUR was paid ahead');
  const statement = await books.statement('2024-03', 'L2');
  expect(await statementPage(statement, { issuer: {} })).toContain('100.00 of your advance is left to recoup');
  expect(statementCsv(statement)).toMatch(/^\ufeffmonth,.*-500.00,0.00,-100.00,100.00\n/s);
  const march = (await books.payouts('2024-03')).payouts;
  expect(march).toMatchObject([{ payee_id: 'L1', name: 'Fern Records', iban: german, amount: '360.00' }]);

  await home.run({
    'lookups/entries.csv': entries(`E2,2024-04-08,L1,Returned,360.00,EUR,Closed: ${german},`),
    'lookups/payees.csv': payees(`L1,Fern Records,,${dutch},`),
  });
  expect(await findings(books, '2024-04', 'changed-iban', 'unusual-entry')).toMatchObject([
    { subject: 'L1', detail: expect.stringContaining('from DE89…3000 to NL91…4300') },
  ]);
  expect(await books.payouts('2024-03')).toMatchObject({
    payouts: [{ reference: march[0].reference }],
    warnings: [expect.stringContaining('has changed')],
  });
  await books.close('2024-04');
  expect(await books.payouts('2024-04')).toMatchObject({
    payouts: [{ payee_id: 'L1', iban: dutch, amount: '360.00' }],
    warnings: [expect.stringContaining('has changed')],
  });
  expect(await home.query(`select note from reports.royalty_lines where entry_id = 'E2'`)).toEqual([
    { note: 'Closed: DE89…3000' },
  ]);
  expect(await books.problems()).toEqual([]);

  const postings = [...(await books.journal('2024-03')), ...(await books.journal('2024-04'))];
  const accountOf = ({ account, payee_id }) => (account.endsWith('Payees') ? `${account}:${payee_id}` : account);
  const ledger = [
    ...[...new Set(postings.map(accountOf))].map((account) => `2024-01-01 open ${account}`),
    ...postings.flatMap((row, index) => [
      ...(index % 2 === 0 ? [`${row.date} * ${JSON.stringify(row.note)}`] : []),
      `  ${accountOf(row)} (${row.debit} - ${row.credit}) ${row.currency}`,
    ]),
  ];
  const [errors, sums] = await python(
    packages,
    `
import json, sys, collections
from beancount import loader
from beancount.core import data
entries, errors, _ = loader.load_file(sys.argv[1])
sums = collections.Counter()
for entry in data.filter_txns(entries):
    for posting in entry.postings:
        sums[posting.account] += posting.units.number
print(json.dumps([error.message for error in errors]))
print(json.dumps(sums, default=str))`,
    join(writeFiles({ 'books.beancount': ledger }), 'books.beancount'),
  );
  expect(errors).toEqual([]);
  expect(sums).toEqual({
    'Expenses:Royalties:Pools': '1005.00',
    'Expenses:Royalties:Deals': '-240.00',
    'Liabilities:Royalties:Payees:L1': '0.00',
    'Liabilities:Royalties:Payees:L2': '100.00',
    'Liabilities:Royalties:Payments': '-860.00',
    'Liabilities:Royalties:Unclaimed': '-5.00',
  });
});

test('the most exact deal applies, its minimums round half up, and they outlast the plays', async () => {
  const service = await newService();
  const { home } = service;
  const withSubscribers = (...rows) => ['month,territory,tier,amount,currency,subscribers', ...rows];
  await home.run({
    'app/de.csv': playsOf({ A: 1, B: 1, C: 1 }),
    'app/us.csv': playsOf({ A: 1 }, { geo: 'US' }),
    'lookups/splits.csv': ['S-B,B,12.5', 'S-B,D,87.5'],
    'lookups/revenue.csv': withSubscribers(
      '2024-03,DE,free,0.00,EUR,"1,500"',
      '2024-03,US,,10.01,USD,',
      '2024-04,,,0,EUR,',
      '2024-05,,,0,EUR,',
    ),
    'lookups/deals.csv': deals(
      // A third of 1,500 times 0.00003 is 0.015.
      ...['A,,,0.00003,EUR,DE,,', 'A,,9,,EUR,,free,', 'A,50,1,,EUR,,,2024-01', 'A,10,,,,,,', 'A,0,,,,,,2024-04'],
      ...['B,,0.04,,EUR,,,', 'C,50,,,,FR,,', 'TYPO,50,,,,,,'],
    ),
  });
  expect(await findings(service.books, '2024-03', 'missed-minimum', 'unused-deal')).toMatchObject([
    { subject: '2024-03, US, any tier', detail: expect.stringContaining('minimum in EUR of A') },
    { subject: 'C', detail: expect.stringContaining('no pool for FR') },
    { subject: 'TYPO', detail: expect.stringContaining('spelling') },
  ]);
  await service.books.close('2024-03');
  expect(ofKinds(await service.books.lines('2024-03'))).toEqual([
    'A 2024-03 deal 0.02',
    'A 2024-03 deal -5.00',
    'B 2024-03 deal 0.01',
  ]);

  await service.reconfigure({ retention: { factDays: 1 } });
  await home.run({ 'lookups/payees.csv': payees('A,,,,') });
  expect(await home.sql('select count(*)::int as plays from plays')).toEqual([{ plays: 0 }]);
  await home.run({ 'lookups/deals.csv': deals('B,,0.80,,EUR,,,', 'D,,5,,EUR,,,') });
  const { warnings } = await service.books.close('2024-04');
  expect(ofKinds(await service.books.lines('2024-04'))).toEqual(['B 2024-03 deal 0.09']);
  expect((await service.books.statement('2024-04', 'B')).lines).toMatchObject([
    { cause: 'a corrected deal', before: '0.01', after: '0.10' },
  ]);
  expect(await service.books.problems()).toEqual([]);
  expect(warnings).toContainEqual(expect.stringContaining('dropped by retention'));
});

test('entries are corrected by differences, and a write-off forgives no more than its debt', async () => {
  const { home, books } = await newService();
  await home.run({
    'app/plays.csv': playsOf({ A: 1 }),
    'lookups/revenue.csv': revenue('2024-03,,,400.00,EUR', ...empty('2024-04', '2024-05')),
    'lookups/entries.csv': entries(
      ...['1,2024-03-01,A,advance,500,EUR,,', '2,2024-03-31,A,write off,1000,EUR,,', '3,2024-04-01,A,advance,70,EUR,,'],
      ...['4,2024-03-05,B,credit,9,EUR,,', '5,2024-03-05,A,debit,1,USD,,', '6,2042-03-05,A,debit,1,EUR,,'],
    ),
  });
  expect((await findings(books, '2024-03', 'unusual-entry')).map(({ subject }) => subject)).toEqual([
    ...['2 for A', '4 for B', '5 for A', '6'],
  ]);
  await books.close('2024-03');
  expect(ofKinds(await books.lines('2024-03'))).toContain('A 2024-03 write-off 100.00');
  await books.close('2024-04');
  expect(ofKinds(await books.lines('2024-04'))).toEqual(['A 2024-04 advance -70.00']);

  const { warnings } = await home.run({
    'lookups/entries.csv': entries('1,2024-03-02,A,advance,450,EUR,,', '4,2024-03-05,A,credit,9,EUR,,', '5,,,,,,,1'),
  });
  expect(warnings).toEqual([expect.stringContaining('it replaces 4, which had another payee')]);
  await books.close('2024-05');
  expect(ofKinds(await books.lines('2024-05'))).toEqual([
    ...['A 2024-03 advance 50.00', 'A 2024-03 write-off -59.00', 'A 2024-03 credit 9.00', 'A 2024-03 debit 1.00'],
    'B 2024-03 credit -9.00',
  ]);
  expect((await books.balances()).find(({ currency }) => currency === 'EUR')).toMatchObject({
    carried_forward: '-70.00',
    advance_left: '70.00',
  });
});

test('a bad row is a reject with its cause and shows in the review, and no IBAN is shown whole', async () => {
  const { home, books } = await newService();
  const wrong = 'DE89370400440532013001';
  const run = await home.run({
    'lookups/revenue.csv': revenue(...empty('2024-03')),
    'lookups/payees.csv': payees(
      ...[`A,Ann,,${wrong},`, `B,${german},,,`, `C,Cy,,,${german}`, `${german},Dee,,,`, `E,Eve,,${german},,extra`],
      ...[`F,Fay,,${german},`, `F,Fay,,${dutch},`, 'G,Gus,,de89 3704 0044 0532 0130 00,cobadeffxxx', 'UNCLAIMED,,,,'],
    ),
    'lookups/deals.csv': deals('A,150,,,,,,', 'B,,0.004,,,,,', 'C,50,,,,,,2024-03-15', 'D,50,,,,,,', 'D,60,,,,,,'),
    'lookups/entries.csv': entries(
      ...['1,2024-03-01,A,bonus,5,EUR,,', `2,2024-03-01,A,returned,-5,EUR,from ${wrong},`],
      ...['3,2024-03-01,A,credit,5,EUR,,', '3,2024-03-01,A,credit,5,EUR,,'],
    ),
  });
  const rejects = await home.rejects();
  const reasons = (file) => rejects.filter((reject) => reject.file.includes(file)).map(({ reasons }) => reasons.join());
  expect(reasons('payees')).toEqual([
    ...['invalid_iban', 'invalid_name', 'invalid_bic', 'invalid_payee_id', 'malformed_record'],
    ...['repeated_payee', 'repeated_payee', 'invalid_payee_id'],
  ]);
  expect(reasons('deals')).toEqual([
    'invalid_share',
    'missing_currency',
    'invalid_valid_from',
    'repeated_deal',
    'repeated_deal',
  ]);
  expect(reasons('entries')).toEqual(['invalid_kind', 'invalid_amount', 'repeated_entry', 'repeated_entry']);
  const review = await findings(books, '2024-03', 'rejected-row');
  expect(new Set(review.map(({ subject }) => subject.split(':')[0])).size).toBe(3);
  const stored = await home.sql('from payees');
  expect(stored).toMatchObject([{ payee_id: 'G', iban: 'DE89…3000', bic: 'COBADEFFXXX' }]);
  expect(JSON.stringify([run, rejects, review, stored])).not.toMatch(/0532 ?0130|0417164/);
});

test('the bank file meets the ISO 20022 schema, names what it leaves out, and is the same each time', async () => {
  const issuer = { name: 'Løyd & Söhne', iban: french };
  const { home, books } = await newService({ issuer });
  const files = {
    'app/plays.csv': playsOf({ A: 1, B: 1, C: 1, D: 1, E: 1, F: 1 }),
    'app/us.csv': playsOf({ A: 1 }, { geo: 'US' }),
    'lookups/splits.csv': ['S-F,F,50'],
    'lookups/revenue.csv': revenue('2024-03,,,600.07,EUR', '2024-03,US,,1.00,USD'),
    'lookups/payees.csv': payees(
      ...[`A,<b>Rock & Roll</b> ]]>,,${german},COBADEFFXXX`, `B,Кино 東京 ${'x'.repeat(80)},,${dutch},`],
      ...['C,Cy,,,', 'D,Dee,,BR1800360305000010009795493C1,', `E,,,${dutch},`, `F,🎵 Fay,,${french},`],
    ),
  };
  const { batch } = await home.run(files);
  expect(JSON.stringify(await home.query(`select settings from batches where id = ${batch}`))).not.toContain(french);
  await books.close('2024-03');
  const write = async () => {
    const path = join(newFolder(), 'pay.xml');
    const { stderr } = await home.cli(
      'royalties',
      'payouts',
      '--month',
      '2024-03',
      '--sepa',
      path,
      '--date',
      '2024-04-15',
    );
    return { path, stderr, xml: readFileSync(path, 'utf8') };
  };
  const [first, second] = await Promise.all([write(), write()]);
  expect(second.xml).toBe(first.xml);
  expect([...first.stderr.matchAll(/Left out (\S+ \w+) for (\w)/g)].map((found) => found.slice(1).join(' '))).toEqual([
    ...['1.00 USD A', '100.01 EUR C', '100.01 EUR D', '100.01 EUR E'],
  ]);
  const [document] = await python(
    packages,
    `
import json, os, sys, sepaxml, xmlschema
schema = xmlschema.XMLSchema(os.path.join(os.path.dirname(sepaxml.__file__), 'schemas', 'pain.001.001.09.xsd'))
print(json.dumps(schema.to_dict(sys.argv[1]), default=str))`,
    first.path,
  );
  const { GrpHdr, PmtInf } = document.CstmrCdtTrfInitn;
  expect(GrpHdr).toMatchObject({ NbOfTxs: '3', CtrlSum: '250.03', InitgPty: { Nm: 'Loyd + Sohne' } });
  expect(PmtInf[0].CdtTrfTxInf.map(({ Amt, CdtrAcct }) => [Amt.InstdAmt.$, CdtrAcct.Id.IBAN])).toEqual([
    ['100.01', german],
    ['100.01', dutch],
    ['50.01', french],
  ]);
});

test('an ended deal gives way to the wider one, a rejected deal holds back no other, and repeated entries are doubted', async () => {
  const { home, books } = await newService();
  await home.run({
    'app/plays.csv': playsOf({ L1: 1 }, { geo: 'DE' }),
    'lookups/revenue.csv': revenue('2024-03,DE,,100.00,EUR', ...empty('2024-04')),
    'lookups/deals.csv': deals('L1,50,,,,,,', 'L1,80,,,,DE,,2024-01', 'L1,,,,,DE,,2024-03', 'L1,,1.00,,,FR,,'),
  });
  await books.close('2024-03');
  expect(ofKinds(await books.lines('2024-03'))).toEqual(['L1 2024-03 deal -50.00']);

  await home.run({
    'lookups/deals-2.csv': deals('L1,50,,,,,,2024-04'),
    'lookups/entries.csv': entries(
      ...['E1,2024-04-02,L1,returned,50.00,EUR,,', 'E2,2024-04-09,L1,returned,50.00,EUR,,'],
      ...['E3,2024-04-02,L1,credit,5.00,EUR,,', 'E4,2024-04-02,L1,credit,5.00,EUR,,'],
    ),
  });
  expect(
    (await findings(books, '2024-04', 'rejected-row', 'unusual-entry')).map(({ detail }) => detail).sort(),
  ).toEqual(
    [/rejected for L1 FR/, /date as E3/, /date as E4/, /^No payout of 50.00/, /^No payout of 50.00/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
});

test('the review and the payouts name an IBAN that is missing, that changed after it was added, or that a payment came back from', {
  tags: ['long'],
}, async () => {
  const { home, books } = await newService();
  const ibans = (month) => findings(books, month, 'no-iban', 'changed-iban', 'bounced-iban');
  await home.run({
    'app/march.csv': playsOf({ L1: 6, L2: 4 }),
    'app/april.csv': playsOf({ L1: 6, L2: 4 }, { day: '2024-04-02' }),
    'lookups/revenue.csv': revenue('2024-03,,,1000.00,EUR', '2024-04,,,1000.00,EUR'),
    'lookups/payees.csv': payees(`L1,Fern,,${german},`),
  });
  expect(await ibans('2024-03')).toMatchObject([{ check: 'no-iban', subject: 'L2', amount: '400.00' }]);
  await books.close('2024-03');
  await home.run({ 'lookups/payees.csv': payees(`L2,Oak,,${dutch},`) });
  expect((await books.payouts('2024-03')).warnings).toEqual([]);

  await home.run({
    'lookups/payees.csv': payees(`L2,Oak,,${french},`),
    'lookups/entries.csv': entries('E1,2024-04-08,L1,returned,600.00,EUR,,'),
  });
  const [changed, bounced] = ['from NL91…4300 to FR14…2606', 'is still DE89…3000'].map((text) =>
    expect.stringContaining(text),
  );
  expect(await ibans('2024-04')).toMatchObject([
    { check: 'changed-iban', subject: 'L2', detail: changed },
    { check: 'bounced-iban', subject: 'L1', detail: bounced },
  ]);
  await books.close('2024-04');
  expect((await books.payouts('2024-04')).warnings).toEqual([bounced, changed]);
});

test('a deletion that matches nothing, an undo that keeps or takes the revenue, and a misplaced IBAN do not pass in silence', {
  tags: ['long'],
}, async () => {
  const { home, books } = await newService();
  const { batch } = await home.run({
    'app/plays.csv': playsOf({ L1: 1 }),
    'lookups/revenue.csv': revenue('2024-03,,,100.00,EUR'),
    'lookups/deals.csv': deals('L1,50,,,,,,2024-03', 'L2,150,,,,,,', 'L3,50,,,,,,'),
  });
  await books.close('2024-03');
  const { warnings } = await home.run({
    'lookups/revenue.csv': revenue(...empty('2024-04')),
    'lookups/deals.csv': ['payee_id,deleted', 'L1,1', 'L2,1', 'L3,1'],
    'lookups/splits.csv': [`L2,Oak,${dutch}`],
  });
  expect(warnings.filter((warning) => warning.includes('deletes'))).toEqual([
    expect.stringContaining('lookups/deals.csv: it deletes L1, which no earlier file has'),
  ]);
  expect(JSON.stringify(await home.rejects())).toContain('L2,Oak,NL91…4300');
  expect(JSON.stringify(await home.rejects())).not.toContain('0417164');

  const undo = async (...more) => (await home.cli('undo', String(batch), ...more)).stderr;
  expect(await undo()).toContain(`leaves batch ${batch}'s rows of deals, revenue in force`);
  expect(await undo('--lookups')).toContain(`withdraws batch ${batch}'s rows of deals, revenue`);
  expect(await findings(books, '2024-04', 'unusual-pool')).toMatchObject([
    { subject: '2024-03, any territory, any tier', detail: expect.stringContaining('100.00 EUR in the closed books') },
  ]);
});
