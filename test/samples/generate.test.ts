import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { generateSamples, type SampleOptions, type SampleSummary, sampleFeeds } from '../../samples/generate.js';

interface Inbox {
  summary: SampleSummary;
  files: Record<string, string>;
}

let scratch: string;
let standard: Inbox;

async function generate(options: SampleOptions): Promise<Inbox> {
  const dir = await mkdtemp(join(scratch, 'inbox-'));
  const summary = await generateSamples(dir, options);
  const files: Record<string, string> = {};
  for (const entry of await readdir(dir, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile()) files[relative(dir, path)] = await readFile(path, 'utf8');
  }
  return { summary, files };
}

function lines({ files }: Inbox, prefix: string): string[] {
  return Object.entries(files).flatMap(([path, text]) => (path.startsWith(prefix) ? text.trimEnd().split('\n') : []));
}

const rows = (inbox: Inbox, prefix: string, separator = ',') =>
  lines(inbox, prefix).map((line) => line.split(separator));

beforeAll(async () => {
  scratch = await mkdtemp(join(tmpdir(), 'spinmill-samples-'));
  standard = await generate({});
});

afterAll(() => rm(scratch, { recursive: true }));

describe('generateSamples', () => {
  it('writes every feed, and counts what it wrote', () => {
    expect(standard.summary.filter(({ records }) => records > 0).map(({ feed }) => feed)).toEqual(sampleFeeds);
    expect(standard.summary).toContainEqual({ feed: 'mob', files: 14, records: 5000 });
    expect(lines(standard, 'mob/')).toHaveLength(5000);
    expect(lines(standard, 'web/').filter((line) => line === '<record>')).toHaveLength(5000);
    expect(new Set(rows(standard, 'views/', '\t').map((row) => row.length))).toEqual(new Set([19]));
    expect(new Set(rows(standard, 'profiles/', '\t').map((row) => row.length))).toEqual(new Set([12]));
  });

  it('gives the same bytes for a seed, and others for another', async () => {
    expect((await generate({ seed: 1 })).files).toEqual(standard.files);
    expect(lines(await generate({ seed: 2 }), 'mob/')).not.toEqual(lines(standard, 'mob/'));
  });

  it('keeps plays inside the window, and gives all records to the only play feed', async () => {
    const options = { feeds: ['mob'], rejectShare: 0, firstDay: '2025-12-31', firstHour: 22, hours: 3 } as const;
    const inbox = await generate({ records: 999, ...options });
    const hours = rows(inbox, 'mob/').map((row) => new Date(Number(row[4]) * 1000).toISOString().slice(0, 13));
    expect(inbox.summary).toEqual([{ feed: 'mob', files: 2, records: 999 }]);
    expect(new Set(hours)).toEqual(new Set(['2025-12-31T22', '2025-12-31T23', '2026-01-01T00']));
  });

  it('plants faults and duplicates only when asked', async () => {
    const sound = /^U\d+,S\d+,(A\d+)?,(\d{10},){3}[A-Z]*,ST\d+,[0-3]?,(?!1,1)[01]?,[01]?$/;
    const clean = lines(await generate({ feeds: ['mob'], rejectShare: 0, duplicateShare: 0 }), 'mob/');
    const dirty = lines(standard, 'mob/');
    expect(clean.filter((line) => !sound.test(line))).toEqual([]);
    expect(new Set(clean).size).toBe(clean.length);
    expect(dirty.filter((line) => !sound.test(line)).length / dirty.length).toBeCloseTo(0.02, 2);
    expect(new Set(dirty).size).toBeLessThan(dirty.length);
  });

  it('names catalogue songs in most events', () => {
    const titles = new Set(lines(standard, 'song_data/').map((line) => JSON.parse(line).title));
    const played = lines(standard, 'log_data/').flatMap((line) => JSON.parse(line).song ?? []);
    const matched = played.filter((title) => titles.has(title)).length / played.length;
    expect(matched).toBeGreaterThan(0.8);
    expect(matched).toBeLessThan(1);
  });

  it("has an artist's keen listeners click its notification, at up to 30%", async () => {
    const feeds = ['streams', 'song-artist', 'notifications', 'notification_clicks'] as const;
    const inbox = await generate({ feeds, users: 4000, streams: 60_000 });
    const [notification, artist] = rows(inbox, 'notifications/')[0]!;
    const songs = new Set(rows(inbox, 'lookups/').flatMap((row) => (row[1] === artist ? [row[0]] : [])));
    const plays = new Map<string, number>();
    for (const [user, , song] of rows(inbox, 'streams/')) {
      if (songs.has(song)) plays.set(user!, (plays.get(user!) ?? 0) + 1);
    }
    const fans = [...plays].filter(([, count]) => count >= 4).map(([user]) => user);
    const clickers = new Set(
      rows(inbox, 'notification_clicks/').flatMap(([id, user]) => (id === notification ? [user] : [])),
    );
    expect(fans.filter((user) => clickers.has(user)).length / fans.length).toBeCloseTo(0.3, 1);
    expect(clickers.size / 4000).toBeLessThan(0.06);
  });

  it.each([{ records: -1 }, { users: 0 }, { days: 1.5 }, { rejectShare: 2 }, { firstDay: '2026-02-30' }])(
    'names the bad option in %o',
    (options) => expect(generate(options)).rejects.toThrow(Object.keys(options)[0]),
  );
});
