import { expect, test } from 'vitest';
import { readFile, valuesOf } from './read-file.js';
import { looseSongs as songs } from './shapes.js';

test.each([
  ['{"song_id":311,"artist_id":true,"royalty":1.5}', ['311', 'true', '1.5']],
  ['{"song_id":12345678901234567891,"artist_id":1.10}', ['12345678901234567891', '1.10', '']],
  ['{"song_id":"1 2","royalty":0.12345678901234567891}', ['1 2', '', '0.12345678901234567891']],
  ['{"songId":" NULL ","artist_id":null,"royalty":"0,5"}', ['NULL', '', '0.5']],
  ['{"song_id":"NaN","royalty":NaN}', ['NaN', '', '']],
  ['{"song_id":"a\\u0000\\ud800\\ud834\\udd1e"}', ['a\ufffd\ufffd𝄞', '', '']],
  ['{"song_id":"S1","covers":[{"song_id":"S2","artist_id":"A2"}],"artist_id":"A1"}', ['S1', 'A1', '']],
])('%s', async (object, values) => {
  for (const file of [object, `${object}\n`, `[${object}]`]) expect(await valuesOf(file, songs)).toEqual([values]);
});

const brokenObjects = [
  '{"song_id":"2',
  '{"song_id":"2"',
  '{"song_id":',
  '{"song_id":2,',
  '{"song_id":[2]}',
  "{'song_id':2}",
  'oops',
];

test.each(brokenObjects)('%s is one reject, in lines or in an array', async (broken) => {
  const [first, last] = ['{"song_id":"1"}', '{"song_id":"3"}'];
  for (const file of [`${first}\n${broken}\n${last}\n`, `[${first},\n${broken}\n${last}]`]) {
    const { records, malformed } = await readFile(file, songs);
    expect(records.map(({ values, line }) => [values[0], line])).toEqual([
      ['1', 1],
      ['3', 3],
    ]);
    expect(malformed).toMatchObject([{ line: 2, raw: broken }]);
  }
});

test('a broken first line does not hide the format', async () => {
  const { records, malformed } = await readFile('ng_id":"0"}\n{"song_id":"1"}\n{"song_id":"2"}\n', songs);
  expect([records.length, malformed.length]).toEqual([2, 1]);
});

test.each([
  ['[{"song_id":1},{"song_id":', 1],
  ['[{"song_id":1},', 0],
  ['{"song_id":1}\n{"song_id":2', 1],
])('%j is cut off', async (file, rejects) => {
  const { records, malformed, survey } = await readFile(file, songs);
  expect([records.length, malformed.length, survey.truncated]).toEqual([1, rejects, true]);
});

test.each(['[]', '[\n]\n', '{"songs": []}'])('%j has no records', async (file) => {
  expect(await readFile(file, songs)).toMatchObject({ records: [], malformed: [], survey: { truncated: false } });
});
