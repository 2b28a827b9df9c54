import { profileFiles, viewFiles } from './engagement.js';
import { eventFiles, songRows } from './events.js';
import { followRows, songArtistRows, stationRows, subscriptionRows } from './lookups.js';
import { clickRows, notificationRows } from './notifications.js';
import { planSamples, type SampleFeed, type SampleOptions } from './options.js';
import { mobFiles, streamFiles, webFiles } from './plays.js';
import { createRandom, type Random } from './random.js';
import { revenueRows, splitRows, splitsHeader } from './royalties.js';
import { type SampleFile, writeSampleFile } from './sample-file.js';
import { createWorld, type World } from './world.js';

export { lookupFeeds, type SampleFeed, type SampleOptions, sampleFeeds } from './options.js';

/** One entry for each feed written. */
export type SampleSummary = { readonly feed: SampleFeed; readonly files: number; readonly records: number }[];

type FeedFiles = (world: World, random: Random) => SampleFile[];

function oneFile(path: string, rows: (world: World, random: Random) => Iterable<string>): FeedFiles {
  return (world, random) => [{ path, records: rows(world, random) }];
}

const filesOfFeed: Record<SampleFeed, FeedFiles> = {
  mob: mobFiles,
  web: webFiles,
  'stn-geocd': oneFile('lookups/stn-geocd.csv', stationRows),
  'song-artist': oneFile('lookups/song-artist.csv', songArtistRows),
  'user-subscn': oneFile('lookups/user-subscn.csv', subscriptionRows),
  'user-artist': oneFile('lookups/user-artist.csv', followRows),
  log_data: eventFiles,
  song_data: oneFile('song_data/songs.json', songRows),
  streams: streamFiles,
  notifications: oneFile('notifications/notifications.csv', notificationRows),
  notification_clicks: oneFile('notification_clicks/clicks.csv', clickRows),
  views: viewFiles,
  profiles: profileFiles,
  revenue: oneFile('lookups/revenue.csv', revenueRows),
  splits: (world) => [{ path: 'lookups/splits.csv', header: splitsHeader, records: splitRows(world) }],
};

/** Writes an inbox of synthetic input into `dir`. Equal options give equal bytes; a bad one is a `RangeError`. */
export async function generateSamples(dir: string, options: SampleOptions = {}): Promise<SampleSummary> {
  const plan = planSamples(options);
  const world = createWorld(plan);
  const summary: SampleSummary = [];
  for (const feed of plan.feeds) {
    // The window is part of the purpose, so that another day with the same seed has other plays by the same people.
    const files = filesOfFeed[feed](world, createRandom(plan.seed, `${feed} from ${plan.start}`));
    let records = 0;
    for (const file of files) records += await writeSampleFile(dir, file);
    summary.push({ feed, files: files.length, records });
  }
  return summary;
}
