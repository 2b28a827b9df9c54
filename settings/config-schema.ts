import { isValidBIC } from 'ibantools';
import { z } from 'zod';
import { currencyDigits } from '../formats/currencies.js';
import { compact, ibanProblem } from '../formats/iban.js';
import { isEncoding } from '../formats/text/charsets.js';
import { isTimezone } from '../formats/times/zones.js';
import { readCadence } from './cadence.js';
import { declarationsSchema, withinFields, withPlainKeys } from './declaration-schema.js';
import { lakeTableNames, qualifyRules, royaltyModels, ruleSets, shortestToken } from './settings.js';

const group = <Keys extends z.ZodRawShape>(keys: Keys) => z.strictObject(keys).partial();
const count = z.int().positive();
const amount = z.number().nonnegative();
const money = z.union([amount.max(1e15), z.string().regex(/^\d{1,15}(\.\d{1,10})?$/)]);
const currency = z.string().refine((code) => currencyDigits(code) !== undefined);
const minutes = z.number().positive();
const name = z.string().min(1);
const webAddress = z.url({ protocol: /^https?$/ });
const cadence = z.string().superRefine((text, context) => {
  try {
    readCadence(text);
  } catch (error) {
    context.addIssue((error as Error).message);
  }
});
const location = name.refine(
  (text) => !text.includes('://') || /^s3:\/\/[^/]+/.test(text),
  'expected a path or an s3://bucket/prefix URL',
);

export const configSchema = group({
  $schema: z.string(),
  rules: z.enum(ruleSets).describe('The rule set for mob and web records'),
  timezone: z
    .string()
    .refine(isTimezone, 'expected an IANA zone such as Europe/Paris')
    .describe('Zone of times that carry none, and of day, week and month boundaries'),
  schedule: cadence.describe('When batches start: an interval or a cron line'),
  inbox: location.describe('Where files are dropped'),
  archive: location.describe('Where taken files are kept'),
  lake: z
    .union([location, group({ path: location, tables: z.array(z.enum(lakeTableNames)) })], {
      error: `expected a path, or "path" and "tables", a list of any of ${lakeTableNames.join(', ')}`,
    })
    .describe('Where the Parquet tables go, and which are written'),
  exports: location.describe('Where CSV exports go'),
  s3: group({ endpoint: webAddress, region: name, forcePathStyle: z.boolean() }),
  settleSeconds: amount.describe('How long an inbox file must be unchanged before it is taken'),
  batchFiles: count.max(200_000).describe('The most files that one batch takes'),
  sources: declarationsSchema.describe("A service's own files, by the name of their folder in the inbox"),
  quality: group({ maxRejectShare: amount.max(1).describe('A batch with a larger share of rejects is held') }),
  retention: group({
    exportDays: amount.describe('Age at which exported copies of accepted records are deleted. 0 writes none'),
    archiveDays: amount.describe('Age at which archived source files are deleted'),
    compressDays: amount.describe('Age at which archived source files are gzipped'),
    factDays: count
      .max(100_000)
      .describe('Age at which plays, views and clicks are dropped. Their stored reports stay'),
  }),
  star: group({
    days: z.int().nonnegative().describe('How many of the newest days of plays Postgres holds. Default: all'),
  }),
  lookups: group({
    restateDays: z.int().nonnegative().describe('How many of the newest days of plays a dated lookup row restates'),
  }),
  royalty: group({
    ratePerMinute: z.union([amount, z.string().regex(/^\d+(\.\d+)?$/)], 'expected a decimal number, 0 or more'),
    minSeconds: amount.describe('The shortest play that earns a share of the pool'),
    maxSeconds: amount.describe('The longest play that earns a share of the pool'),
    model: z.enum(royaltyModels).describe('How the books share out a pool'),
    qualify: z.enum(qualifyRules).describe('Which plays earn in the books'),
    minYearPlays: z.int().nonnegative().describe('A song with fewer qualifying plays in twelve months earns nothing'),
    listenerCap: count.describe("The most that one listener's plays of a month weigh in all"),
    unmatched: z
      .enum(['hold', 'pay'])
      .describe('What becomes of the money of unmatched plays. Default: hold, once there is a catalogue'),
    maxUnclaimedShare: amount.max(1).describe("A close refuses if it would hold a larger share of a currency's pools"),
    minPayout: z
      .union([money, z.record(currency, money)], 'expected an amount, or amounts by currency such as {"EUR": 10}')
      .describe('A smaller balance is carried forward'),
  }),
  issuer: group({
    name: name.describe("The service's name on statements, the bank file and the Report of Use"),
    address: name.describe('Its address on statements'),
    iban: z
      .string()
      .refine((text) => !ibanProblem(compact(text)), 'expected an IBAN with right check digits')
      .describe('The account that the bank file pays from'),
    bic: z.string().refine((text) => isValidBIC(compact(text)), 'expected a BIC of 8 or 11 characters'),
  }),
  input: group({
    dateOrder: z.enum(['day-first', 'month-first']).describe('Settles dates such as 01/02/2024'),
    decimalMark: z.enum(['.', ',']).describe('Settles amounts of money such as 18.250'),
    encoding: name
      .refine(isEncoding, 'expected an encoding such as windows-1251')
      .describe('For files that neither mark their encoding nor are UTF-8'),
    backslashes: z.enum(['literal', 'escapes']).describe('Settles what a backslash in CSV is'),
    earliestYear: z.int().min(1970).max(2099).describe('A fact dated before this year is a reject. Default: 1990'),
    literalIds: z.boolean().describe('Take ids such as 101.0, NA and it as they are written'),
    sliceBytes: count.min(1024).describe('How much input one clean activity takes'),
  }),
  limits: group({ recordBytes: count, nesting: count, unpackedBytes: count, unpackRatio: count, idLength: count }),
  retries: group({ attempts: count.max(100).describe('Tries per activity before its batch fails') }),
  worker: group({
    threads: count.max(256).describe('Default: one per core'),
    queryMegabytes: count.min(100).describe('The memory that queries may use before they spill to disk'),
  }),
  cache: group({ megabytes: count.describe('The size of the local copies of parts that are on S3') }),
  mysql: group({
    pull: z
      .union([z.boolean(), z.array(z.enum(['views', 'profiles']))], 'expected true, false or a list of feeds')
      .describe('Pull from MYSQL_URL before every scheduled batch'),
    lookbackSeconds: amount.describe('How far a pull looks back for late rows'),
    lockWaitSeconds: count.describe('How long a pull waits for a locked table'),
    viewsTable: name,
    profilesTable: name,
  }),
  audiences: group({
    schedule: cadence.describe('When audiences are rebuilt. Default: only on demand'),
    clusters: z.union([count, z.literal('auto')], 'expected a count or "auto"'),
    rank: count.max(256),
    iterations: count,
    seed: z.int().nonnegative(),
  }),
  erasure: group({
    schedule: cadence.describe('When erasures that were left for later are done. Default: daily at 03:00'),
  }),
  alerts: group({
    webhookUrl: webAddress.describe('Receives alerts in the form Slack accepts'),
    quietFactor: z.number().min(1).describe('A feed is quiet after this many of its usual gaps'),
  }),
  overdue: group({
    startMinutes: minutes.describe('How long a tick, and the files that it should take, may wait past its time'),
    stepMinutes: minutes.describe('How long a step may make no progress. After twice that, it is tried again'),
    batchMinutes: minutes.describe('How long a batch may wait, or run'),
  }),
  portal: group({
    port: z
      .int()
      .min(0)
      .max(65_535)
      .describe("The payees' portal is served only if this is set. 0 picks a free port, and keeps it"),
    host: name,
    url: webAddress
      .refine(
        (text) => /^https?:\/\/[^/?#@]+\/?$/.test(text),
        'expected an address without a path, such as https://royalties.example.com',
      )
      .describe('Its address behind a TLS proxy'),
    minListeners: count.describe('A figure that rests on fewer listeners is not broken down'),
  }),
  customReports: group({
    seconds: z.number().positive().max(86_400).describe('The time limit of a report in reports/'),
    rows: count.describe('The most rows that one may give'),
  }),
  dashboard: group({
    host: name,
    querySeconds: z.number().positive().describe('The time limit of a query'),
    listeners: z.boolean().describe('Whether single listeners have pages, and can be searched for. Default: true'),
    port: z.int().min(0).max(65_535).describe('0 picks a free port'),
    token: z.string().min(shortestToken).describe('Needed on any address but loopback'),
  }),
});

/** Names each wrong key. Values are left out, since some are secrets. */
export function configProblems(config: unknown): string[] {
  return (configSchema.safeParse(withPlainKeys(config)).error?.issues ?? [])
    .flatMap(withinFields)
    .flatMap((issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => `unknown key "${[...issue.path, key].join('.')}"`)
        : `"${issue.path.join('.') || '(top level)'}": ${issue.message}`,
    );
}
