import { join } from 'node:path';
import { expect, test } from 'vitest';
import { releaseCli } from '../upgrade/release.js';

/** The cells that a build hashes for each valid record: for this one, those by which it seeks the release's copy. */
async function hashedCells(dist: string, surveyModule: string, feedName: string, file: string) {
  const modules = [
    'feeds/index',
    'feeds/clean-records',
    'formats/byte-sources',
    'formats/contract',
    'formats/read',
    surveyModule,
  ];
  const build = Object.assign({}, ...(await Promise.all(modules.map((name) => import(join(dist, `${name}.js`))))));
  const feed = build.feeds.find(({ shape }) => shape.name === feedName);
  const { shape, columns, identityOnly = [] } = feed;
  const options = { timezone: 'America/New_York', limits: build.defaultLimits };
  const source = build.bufferSource(Buffer.from(file));
  const { parts } = await build.surveyFile(source, {
    shape,
    otherShapes: [],
    options,
    sliceBytes: 1e6,
    scratchPath: '',
  });
  const [{ layout, pieces }] = parts;
  const byLine = {};
  const visitor = build.cleaningVisitor(
    feed,
    { layout, options, rules: 'standard' },
    {
      cleaned(cells, { problems, formerCells }, line) {
        if (!problems)
          byLine[line] = (formerCells ?? cells).slice(0, Object.keys(columns).length + identityOnly.length);
      },
    },
    { withFormerCells: true },
  );
  for await (const _ of build.readPiece(source, layout, pieces[0], shape, options, visitor));
  return byLine;
}

const play = (ids: string, start: string, end: string, geo = 'US') =>
  `${ids},${end},${start},${end},${geo},ST1,0,1,0\n`;
const event = 'page,ts,userId,song,userAgent\nNextSong,1541105830796';

test.for([
  ['floats, words and countries', 'mob', play('101.0,S1,NA', '1465230523', '1465230723', 'it')],
  ['milliseconds', 'mob', play('U1,S1,A1', '1772445600900', '1772445630400')],
  ['a repeated hour', 'mob', play('U1,S1,A1', '2026-11-01 01:58:00', '2026-11-01 02:01:20')],
  ['views', 'views', 'dtimestamp,country_code,guid,user_id,video_id\n1465230523,br,None,7.0,8.0\n'],
  ["R's blanks", 'log_data', '"","page","ts","userId","song"\n"1","NextSong",1541105830796,1e+05,NA\n'],
  ["Spark's quotes", 'log_data', `${event},7,"The \\"Tin\\" Song",Firefox\n`],
  [
    "MySQL's escapes",
    'log_data',
    `${event},NULL,a,b\nNextSong,1541105830796,7,AC\\\\DC,"Firefox"\n`.replaceAll(',', '\t'),
  ],
])('a record with %s is still known by the cells that release 0.1.0 hashed', async ([, feed, file], { skip }) => {
  const cli = (await releaseCli()) ?? skip('This clone lacks the released commit');
  const released = await hashedCells(join(cli, '../..'), 'formats/survey', feed, file);
  expect(Object.keys(released)).toHaveLength(1);
  expect(await hashedCells(join(import.meta.dirname, '../../dist'), 'formats/survey/survey', feed, file)).toEqual(
    released,
  );
});
