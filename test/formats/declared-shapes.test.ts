import { describe, expect, test } from 'vitest';
import type { Shape } from '../../formats/contract.js';
import { readFile, valuesOf } from './read-file.js';

const at = (...paths: string[]) => paths.map((path, index) => ({ name: `f${index}`, path, kind: 'text' as const }));
const listens: Shape = { name: 'listens', selective: true, fields: at('id', 'user.id', 'track.artists[1].name') };
const listen = (id: string) => ({ id, ip: 'secret', user: { id: 'U1' }, track: { artists: [{}, { name: 'Ona' }] } });
const line = (value: unknown) => `${JSON.stringify(value)}\n`;

describe('a field at a path', () => {
  test.each([
    ['JSON lines', line(listen('1'))],
    ['a JSON array', JSON.stringify([listen('1')], null, 2)],
    ['wrapped JSON', line({ page: { items: [listen('1')] } })],
    ['flattened JSON', line({ id: 1, 'user.id': 'U1', 'track.artists[1].name': 'Ona' })],
    ['CSV', 'track.artists[1].name,ip,id,user.id\nOna,secret,1,U1\n'],
    [
      'XML with a repeated element',
      '<r><e id="1"><user id="U1"/><track><id>9</id><artists/><artists><name>Ona</name></artists></track></e></r>',
    ],
    [
      'XML with an element around the list',
      '<r><e><id>1</id><user><id>U1</id></user><track><artists><a/><a name="Ona"/></artists></track></e></r>',
    ],
  ])('in %s', async (_, file) => {
    expect(await readFile(file, listens)).toMatchObject({
      records: [{ values: ['1', 'U1', 'Ona'] }],
      survey: { warnings: [] },
    });
  });

  test('is blank where the path breaks off, and a reject where it ends at no text', async () => {
    const file = [{ id: 1, user: 'U1', track: { artists: [] } }, { id: 2, user: null }, { user: { id: {} } }];
    expect(await readFile(file.map(line).join(''), listens)).toMatchObject({
      records: [{ values: ['1', '', ''] }, { values: ['2', '', ''] }],
      malformed: [{ line: 3, cause: 'f1 holds a list or an object' }],
    });
  });

  test('keeps every digit, and takes any key as plain text', async () => {
    const shape = { name: 'odd', fields: at('__proto__.a', 'constructor.name', '曲名', '歌手', '_id', 'id') };
    const file = '{"__proto__":{"a":12345678901234567891},"曲名":"x","歌手":"y","id":"i","_id":"m"}\n';
    expect(await valuesOf(file, shape)).toEqual([['12345678901234567891', '', 'x', 'y', 'm', 'i']]);
    expect(await valuesOf('歌手,曲名\ny,x\n', shape)).toEqual([['', '', 'x', 'y', '', '']]);
  });
});

describe('records at a path', () => {
  const shape = { ...listens, records: 'payload.events' };
  const page = (...ids: string[]) => ({
    events: [listen('decoy')],
    payload: { note: `]}"${'x'.repeat(70_000)}`, events: ids.map(listen), later: { events: [listen('decoy')] } },
  });
  const ids = async (file: string) => (await valuesOf(file, shape, { chunkBytes: 999 })).map(([id]) => id);

  test.each([
    ['one document', JSON.stringify(page('1', '2', '3'), null, 1)],
    ['a list of pages', JSON.stringify([page('1'), page(), page('2', '3')])],
    ['a page on each line', line(page('1', '2')) + line(page('3'))],
    ['one record on each line', ['1', '2', '3'].map((id) => line({ payload: { events: listen(id) } })).join('')],
    ['XML', '<r><e><id>0</id></e><payload><events><i id="1"/><i id="2"/><i id="3"/></events></payload></r>'],
  ])('in %s', async (_, file) => {
    expect(await ids(file)).toEqual(['1', '2', '3']);
  });

  test('a broken line is one reject, and the others keep their lines', async () => {
    const file = `${line(page('1'))}{"payload":{"eve\noops\n${line(page('2'))}`;
    expect(await readFile(file, shape)).toMatchObject({
      records: [{ line: 1 }, { line: 4 }],
      malformed: [{ line: 2 }, { line: 3 }],
    });
  });

  test('a document that is cut off says so', async () => {
    const file = JSON.stringify({ payload: { events: [listen('1'), listen('2')] } }, null, 1).slice(0, -40);
    expect(await readFile(file, shape)).toMatchObject({ records: [{}], malformed: [{}], survey: { truncated: true } });
  });

  test.each([line(listen('1')), '<r><e><id>1</id></e></r>'])('%s has none, and is refused', async (file) => {
    await expect(ids(file)).rejects.toThrow('no records at payload.events');
  });
});

describe('the columns of a file without a header', () => {
  const fields = [...at('title', 'artist', 'isrc'), { name: 'when', kind: 'time' as const }];
  const shape: Shape = { name: 'scrobbles', columns: ['artist', 'album', 'title', 'when'], fields };

  test.each(['', 'artist,album,title,when\n'])('are read after %j', async (header) => {
    const file = `${header}Ona,North,Tin,15 Aug 2017 21:19\nOna,North,Tin,15 Aug 2017 21:19,more\n`;
    expect(await readFile(file, { ...shape, selective: true })).toMatchObject({
      records: [{ values: ['Tin', 'Ona', '', '15 Aug 2017 21:19'] }],
      malformed: [{ cause: 'expected 4 fields, found 5' }],
    });
  });
});

test.each([line(listen('1')), 'id,ip,user.id\n1,secret,U1\n', '<r><e ip="secret"><id>1</id><user id="U1"/></e></r>'])(
  'raw text holds only the fields of a shape that asks for it: %j',
  async (file) => {
    const { records, survey } = await readFile(file, { ...listens, ownFieldsOnly: true });
    expect(records[0]!.raw).toContain('U1');
    expect(records[0]!.raw).not.toContain('secret');
    expect(survey.parts[0]!.names).toContain('ip');
  },
);
