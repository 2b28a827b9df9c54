import { expect, test } from 'vitest';
import { readFile, valuesOf } from './read-file.js';
import { stations } from './shapes.js';

const record = (id: string, geo = 'A') => `<record><station_id>${id}</station_id><geo_cd>${geo}</geo_cd></record>\n`;

test.each([
  ['a&amp;lt;b &#233;&#x1D11E;', 'a&lt;b é𝄞'],
  ['R & B', 'R & B'],
  ['a<![CDATA[ &amp; </record> ]]>b<!-- c -->', 'a &amp; </record> b'],
  ['&#0;&#xD800;&#99999999;', '\ufffd\ufffd\ufffd'],
  ['007', '007'],
  ['NULL', ''],
])('the text %s is read as %s', async (written, value) => {
  expect(await valuesOf(`<r>${record('ST1', written)}</r>`, stations)).toEqual([['ST1', value]]);
});

test('entities are never expanded, and a record that uses one says so', async () => {
  const doctype = '<!DOCTYPE r [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;"><!ENTITY c SYSTEM "absent.txt">]>';
  const { records, malformed } = await readFile(
    `${doctype}<r>${record('1', '&b;')}${record('2', '&c;')}${record('3')}</r>`,
    stations,
  );
  expect(records.map(({ values }) => values)).toEqual([['3', 'A']]);
  expect(malformed.map(({ cause }) => cause)).toEqual(
    Array(2).fill('geo_cd uses a custom entity, and those are never expanded'),
  );
});

test.each([
  ['no closing tag', record('2').replace('</record>', ''), 'no closing tag'],
  ['no opening tag', record('2').replace('<record>', ''), 'no opening tag'],
  ['another name', record('2').replaceAll('record', 'recrod'), 'outside any <record>'],
  ['an unclosed field', record('2').replace('</geo_cd>', ''), 'markup is broken'],
  ['an unclosed comment', record('2', '<!-- '), 'unclosed comment'],
  ['an unclosed CDATA section', record('2', '<![CDATA[ '), 'unclosed comment or CDATA'],
  ['a field given twice', record('2', 'A</geo_cd><geo_cd>E'), 'geo_cd appears twice'],
  ['elements in a field', record('2', '<b>A</b>'), 'geo_cd holds elements'],
  ['no markup', 'ST2,A\n', 'outside any record'],
])('a record with %s costs only itself', async (_, broken, cause) => {
  const file = `<r>\n${record('1')}${broken}${record('3', '<!-- x --><![CDATA[E]]>')}</r>`;
  const { records, malformed, survey } = await readFile(file, stations);
  expect(records).toMatchObject([
    { values: ['1', 'A'], line: 2 },
    { values: ['3', 'E'], line: 4 },
  ]);
  expect(malformed).toMatchObject([{ line: 3, raw: broken.trim(), cause: expect.stringContaining(cause) }]);
  expect(survey.truncated).toBe(false);
});

test('wherever a document is cut, its whole records load and the rest is one reject', async () => {
  const file = `<?xml version="1.0"?>\n<r>\n${record('1')}${record('2')}</r>`;
  for (let length = 2; length < file.length; length++) {
    const start = file.slice(0, length);
    const { records, malformed, survey } = await readFile(start, stations);
    expect(records, start).toHaveLength(start.split('</record>').length - 1);
    expect(malformed, start).toHaveLength(/(?:\?>|<r>|<\/record>)\n?$/.test(start) ? 0 : 1);
    expect(survey.truncated, start).toBe(true);
  }
});

test.each(['<records/>', '<?xml version="1.0"?>\n<records>\n</records>\n'])('%j has no records', async (file) => {
  expect(await readFile(file, stations)).toMatchObject({ records: [], malformed: [], survey: { truncated: false } });
});
