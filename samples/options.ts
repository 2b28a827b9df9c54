export const lookupFeeds = ['stn-geocd', 'song-artist', 'user-subscn', 'user-artist'] as const;

export const sampleFeeds = [
  'mob',
  'web',
  ...lookupFeeds,
  'log_data',
  'song_data',
  'streams',
  'notifications',
  'notification_clicks',
  'views',
  'profiles',
  'revenue',
  'splits',
] as const;

export type SampleFeed = (typeof sampleFeeds)[number];

export interface SampleOptions {
  /** `mob` plus `web` records, shared evenly by those of the two that are written. Default: 10,000. */
  readonly records?: number | undefined;
  readonly seed?: number | undefined;
  /** Default: all. */
  readonly feeds?: readonly SampleFeed[] | undefined;
  /** Records of the other fact feeds. Like the sizes below, they scale from `records` by default. */
  readonly streams?: number | undefined;
  readonly events?: number | undefined;
  readonly views?: number | undefined;
  /** Each user has a profile. */
  readonly users?: number | undefined;
  readonly songs?: number | undefined;
  readonly stations?: number | undefined;
  /** Planted groups of users who favour the same artists. */
  readonly tastes?: number | undefined;
  /** Of `mob` and `web` records, under the standard rules. Default: 0.02. */
  readonly rejectShare?: number | undefined;
  /** Of fact records. Default: 0.003. */
  readonly duplicateShare?: number | undefined;
  /** `YYYY-MM-DD`, in UTC. The default is a fixed day, so that a seed always gives the same bytes. */
  readonly firstDay?: string | undefined;
  /** Default: 0. */
  readonly firstHour?: number | undefined;
  /** Default: 14. */
  readonly days?: number | undefined;
  /** The length of the window, in place of `days`. */
  readonly hours?: number | undefined;
  /** The most days that one file covers. Default: 1. */
  readonly fileDays?: number | undefined;
  /** Listeners come and go over the window, and new songs rise and fade. Default: all stays as it is. */
  readonly turnover?: boolean | undefined;
  /** Five countries stand for the five regions that are the usual geo codes. */
  readonly countries?: boolean | undefined;
}

export interface SamplePlan {
  readonly seed: number;
  readonly feeds: readonly SampleFeed[];
  readonly mob: number;
  readonly web: number;
  readonly streams: number;
  readonly events: number;
  readonly views: number;
  readonly users: number;
  readonly songs: number;
  readonly stations: number;
  readonly tastes: number;
  readonly rejectShare: number;
  readonly duplicateShare: number;
  /** Unix seconds. */
  readonly start: number;
  readonly hours: number;
  readonly fileDays: number;
  readonly turnover: boolean;
  /** America, Europe, Asia and the Pacific, Japan, and Australia. */
  readonly geos: readonly string[];
}

function whole(name: string, value: number, least: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new RangeError(`${name} must be a whole number of at least ${least}, not ${value}.`);
}

function share(name: string, value: number): number {
  if (value >= 0 && value <= 1) return value;
  throw new RangeError(`${name} must be between 0 and 1, not ${value}.`);
}

function midnightOf(day: string): number {
  const midnight = new Date(`${day}T00:00:00Z`);
  if (midnight.toJSON()?.slice(0, 10) === day) return midnight.getTime() / 1000;
  throw new RangeError(`firstDay must be a day written YYYY-MM-DD, not ${day}.`);
}

export function planSamples(options: SampleOptions): SamplePlan {
  const records = whole('records', options.records ?? 10_000, 0);
  const feeds = sampleFeeds.filter((feed) => options.feeds?.includes(feed) ?? true);
  const web = feeds.includes('web') ? (feeds.includes('mob') ? Math.floor(records / 2) : records) : 0;
  const songs = whole('songs', options.songs ?? Math.max(40, Math.ceil(records / 20)), 1);
  const tastes = whole('tastes', options.tastes ?? Math.min(100, Math.max(8, Math.floor(songs / 500))), 1);
  return {
    seed: whole('seed', options.seed ?? 1, 0),
    feeds,
    mob: records - web,
    web,
    streams: whole('streams', options.streams ?? Math.ceil(records / 2), 0),
    events: whole('events', options.events ?? Math.ceil(records / 4), 0),
    views: whole('views', options.views ?? records, 0),
    users: whole('users', options.users ?? Math.max(20, Math.ceil(records / 10)), 1),
    songs,
    stations: whole('stations', options.stations ?? Math.max(25, Math.ceil(records / 1000)), 1),
    tastes: Math.min(tastes, songs),
    rejectShare: share('rejectShare', options.rejectShare ?? 0.02),
    duplicateShare: share('duplicateShare', options.duplicateShare ?? 0.003),
    start: midnightOf(options.firstDay ?? '2026-03-02') + whole('firstHour', options.firstHour ?? 0, 0) * 3600,
    hours: whole('hours', options.hours ?? whole('days', options.days ?? 14, 1) * 24, 1),
    fileDays: whole('fileDays', options.fileDays ?? 1, 1),
    turnover: options.turnover ?? false,
    geos: options.countries ? ['US', 'DE', 'IN', 'JP', 'AU'] : ['A', 'E', 'AP', 'J', 'AU'],
  };
}
