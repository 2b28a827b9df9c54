import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn } from '../support/files.js';
import { newHome } from '../support/home.js';
import { projectRoot } from '../support/processes.js';
import { python } from '../support/python.js';

const packages = ['pandas==3.1.2', 'pyarrow==26.0.1'];

const catalogue = (...songs) => ({
  'song_data/songs.json': songs.map(([song_id, artist_id, year]) =>
    JSON.stringify({ song_id, title: 'T', artist_id, year }),
  ),
});

test("pandas reads songs with no year and keeps 007 from 7, by default and in the manual's way", {
  tags: ['long'],
}, async () => {
  const home = await newHome();
  const manual = /```python\n(.*?)```/s.exec(readFileSync(join(projectRoot, 'docs/deployment.md'), 'utf8'))[1];
  const show = "print(songs.sort_values('song_id')[['song_id', 'artist_id', 'year']].to_json(orient='values'))";
  const expectRead = async (songs) =>
    expect(
      await python(
        packages,
        [manual, show, "songs = pd.read_parquet('spinmill-data/lake/songs')", show]
          .join('\n')
          .replaceAll('spinmill-data', home.path),
      ),
    ).toEqual([songs, songs]);

  const numbered = [
    ['S1', '007', 1999],
    ['S2', '7', 1999],
  ];
  await home.run(catalogue(...numbered));
  await expectRead(numbered);
  expect(await home.problems()).toEqual([]);

  const later = [
    ['S3', 'AR', null],
    ['S4', 'AR', 1970],
  ];
  await home.run(catalogue(...later));
  await expectRead([...numbered, ...later]);
  expect(filesIn(join(home.path, 'lake/songs'))).toHaveLength(4);
  expect(await home.problems()).toEqual([]);
});
