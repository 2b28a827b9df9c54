import { expect, test } from 'vitest';
import { readFile } from './read-file.js';
import { members } from './shapes.js';

test.each([
  ['1\tann@example.com\thi\t0\t1\n', '1\t\thi\t0\t1'],
  ['motto,email,member_id\n"a,b","ann,\nann",1\n', '"a,b",,1'],
  ['member_id,motto,mail\n1,hi,ann@example.com\n', '1,hi,'],
  ['{"member_id":1,"Email": "ann\\"@x","more":{"email":7}}', '{"member_id":"1","email":""}'],
  [
    '<record email="ann"><member_id>1</member_id><p:email was="ann"><![CDATA[ann]]>ann</p:email><!-- ann --></record>',
    '<record><member_id>1</member_id><email></email></record>',
  ],
])('the raw text of %j has its personal field blanked', async (file, raw) => {
  expect((await readFile(file, members)).records).toMatchObject([{ raw }]);
});

test.each([
  '1\tann@example.com\thi\t0\t1\n2\tann@example.com\n',
  '{"member_id":1}\n{"member_id":2,"email":ann@example.com}\n',
  '<r><record><member_id>1</member_id></record><record><email><ann@example.com></email></record></r>',
])('a malformed record in %j gives nothing away', async (file) => {
  const { malformed, survey } = await readFile(file, members);
  expect(malformed).toMatchObject([{ raw: expect.stringContaining('withheld') }]);
  expect(JSON.stringify([malformed, survey])).not.toContain('ann');
});
