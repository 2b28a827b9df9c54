import { type DateOrder, type DecimalMark, defaultLimits, type Limits, type ReadOptions } from '../formats/contract.js';
import type { Declarations } from './declaration.js';

export const ruleSets = ['standard', 'hive'] as const;
export type Rules = (typeof ruleSets)[number];

export interface S3Settings {
  endpoint?: string;
  region?: string;
  forcePathStyle?: boolean;
}

export const royaltyModels = ['pro-rata', 'user-centric'] as const;
export const qualifyRules = ['long-enough', 'liked-or-completed'] as const;

export interface RoyaltySettings {
  ratePerMinute: number | string;
  minSeconds: number;
  maxSeconds: number;
  model: (typeof royaltyModels)[number];
  qualify: (typeof qualifyRules)[number];
  minYearPlays: number;
  listenerCap?: number | undefined;
  /** Default: hold, once the home has a catalogue. */
  unmatched?: 'hold' | 'pay';
  maxUnclaimedShare?: number;
  /** For every currency, or by currency. */
  minPayout: number | string | Record<string, number | string>;
}

/** What a batch records and runs with, on whichever worker. It holds no secret. */
export interface BatchSettings {
  rules: Rules;
  timezone: string;
  inbox: string;
  archive: string;
  lake: string;
  exports: string;
  s3: S3Settings;
  settleSeconds: number;
  batchFiles: number;
  sources: Declarations;
  quality: { maxRejectShare?: number };
  retention: { exportDays: number; archiveDays?: number; compressDays?: number; factDays?: number };
  star: { days?: number };
  lookups: { restateDays: number };
  royalty: RoyaltySettings;
  input: {
    dateOrder?: DateOrder;
    decimalMark?: DecimalMark;
    encoding?: string;
    backslashes?: ReadOptions['backslashes'];
    earliestYear?: number;
    literalIds?: boolean;
    sliceBytes: number;
  };
  limits: Limits;
  retries: { attempts: number };
  customReports: { seconds: number; rows: number };
  /** `lake.tables` in `config.json`. */
  lakeTables: readonly string[];
}

/** The service, as its statements, its bank file and its Report of Use name it. */
export type Issuer = Partial<Record<'name' | 'address' | 'iban' | 'bic', string>>;

export interface Settings extends BatchSettings {
  issuer: Issuer;
  schedule: string;
  worker: { threads?: number; queryMegabytes?: number };
  cache: { megabytes: number };
  mysql: {
    pull: boolean | ('views' | 'profiles')[];
    lookbackSeconds: number;
    lockWaitSeconds: number;
    viewsTable: string;
    profilesTable: string;
  };
  audiences: { schedule?: string; clusters: number | 'auto'; rank: number; iterations: number; seed: number };
  erasure: { schedule?: string };
  alerts: { webhookUrl?: string; quietFactor: number };
  overdue: { startMinutes: number; stepMinutes: number; batchMinutes: number };
  portal: { host: string; port?: number; url?: string; minListeners: number };
  dashboard: { host: string; port: number; token?: string; querySeconds: number; listeners: boolean };
}

export const lakeTableNames = ['plays', 'views', 'songplays', 'time', 'users', 'songs', 'artists'] as const;

export const shortestToken = 16;

export const defaultSettings: Settings = {
  rules: 'standard',
  timezone: 'UTC',
  schedule: 'every 3 hours',
  inbox: 'inbox',
  archive: 'archive',
  lake: 'lake',
  lakeTables: lakeTableNames,
  exports: 'exports',
  s3: {},
  settleSeconds: 5,
  batchFiles: 50_000,
  sources: {},
  quality: {},
  retention: { exportDays: 7 },
  star: {},
  lookups: { restateDays: 62 },
  royalty: {
    ratePerMinute: 0.001,
    minSeconds: 30,
    maxSeconds: 6 * 3600,
    model: 'pro-rata',
    qualify: 'long-enough',
    minYearPlays: 0,
    minPayout: 0,
  },
  input: { sliceBytes: 32 * 1024 * 1024 },
  limits: defaultLimits,
  retries: { attempts: 8 },
  issuer: {},
  worker: {},
  cache: { megabytes: 10_000 },
  mysql: {
    pull: false,
    lookbackSeconds: 24 * 3600,
    lockWaitSeconds: 20,
    viewsTable: 'views',
    profilesTable: 'profiles',
  },
  customReports: { seconds: 30, rows: 100_000 },
  audiences: { clusters: 300, rank: 10, iterations: 5, seed: 1 },
  erasure: {},
  alerts: { quietFactor: 3 },
  overdue: { startMinutes: 10, stepMinutes: 5, batchMinutes: 120 },
  portal: { host: '127.0.0.1', minListeners: 5 },
  dashboard: { host: '127.0.0.1', port: 0, querySeconds: 30, listeners: true },
};

export function batchSettingsOf(settings: Settings): BatchSettings {
  const {
    issuer,
    schedule,
    worker,
    cache,
    mysql,
    audiences,
    erasure,
    alerts,
    overdue,
    portal,
    dashboard,
    ...recorded
  } = settings;
  return recorded;
}

export function readOptionsOf(settings: BatchSettings): ReadOptions {
  const { timezone, limits, input } = settings;
  const { sliceBytes, ...reading } = input;
  return { timezone, limits, ...reading };
}
