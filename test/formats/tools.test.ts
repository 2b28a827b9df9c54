import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { feeds, isInput } from '../../feeds/index.js';
import { feedAt } from '../../feeds/sources.js';
import { checkPath } from './check.js';

const fixtures = join(import.meta.dirname, 'tools');
const tools = readdirSync(fixtures).flatMap((name) => /^(?!clean)(.*)\.tar\.gz$/.exec(name)?.[1] ?? []);
const folder = mkdtempSync(join(tmpdir(), 'spinmill-tools-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** The records, rejects and warnings of each feed in a tool's inbox. */
async function readInbox(tool: string, settings = {}) {
  const inbox = join(folder, tool);
  mkdirSync(inbox, { recursive: true });
  execFileSync('tar', ['-xzf', join(fixtures, `${tool}.tar.gz`), '-C', inbox]);
  const byFeed = {};
  for (const path of readdirSync(inbox, { recursive: true, encoding: 'utf8' })) {
    if (!isInput(path) || !statSync(join(inbox, path)).isFile()) continue;
    const { feed, records, problems, ignored, warnings } = await checkPath(
      join(inbox, path),
      feedAt(path, feeds)!.shape.name,
      settings,
    );
    expect(byFeed).not.toHaveProperty(feed);
    byFeed[feed] = { records, reasons: problems.map(({ reasons }) => reasons), ignored, warnings };
  }
  return byFeed;
}

test('the clean inbox holds what the tools were given', async () => {
  expect(tools).toHaveLength(19);
  expect(await readInbox('clean')).toMatchObject({
    mob: {
      records: [{ user_id: '101', timestamp: 1465000000 }, { user_id: '100000', geo_cd: null }, { geo_cd: 'NA' }],
      reasons: [['missing_user_id']],
      warnings: [],
    },
    log_data: { records: [{ song: 'Lamp (12" Mix)', artist: 'AC\\DC' }, { song: 'The "Tin", Song' }], ignored: 1 },
    'user-artist': { records: [{ artists: 'A1&A2' }, { artists: 'A2' }] },
  });
});

test.each(tools)('what %s writes by default gives the clean records, and no warning', async (tool) => {
  expect(await readInbox(tool)).toEqual(await readInbox('clean'));
});

test("Spark's Parquet times are instants, whatever the zone", async () => {
  const [local, clean] = [await readInbox('spark-parquet', { timezone: 'Asia/Tokyo' }), await readInbox('clean')];
  expect(local.mob).toEqual(clean.mob);
});
