import { describe, expect, test } from 'vitest';
import { describeLayout } from '../../formats/layout.js';
import { readFile } from './read-file.js';
import { samplePlays, savedForms } from './saved-forms.js';
import { plays } from './shapes.js';

const rows = samplePlays(60);
const forms = savedForms(rows);
const expected = rows.map((row) =>
  row.map((cell, at) => {
    const { kind } = plays.fields[at]!;
    return cell === '' || kind === 'text' ? cell : Number(cell) * (kind === 'time' ? 1000 : 1);
  }),
);

describe('a file saved another way gives the clean records', () => {
  test.each(forms)('$name', async ({ bytes }) => {
    const { survey, records, malformed } = await readFile(bytes, plays, { sliceBytes: 1500 });
    expect(malformed).toEqual([]);
    expect(records.map(({ typed }) => typed)).toEqual(expected);
    expect(survey.truncated).toBe(false);
    expect(survey.warnings.filter((warning) => !warning.includes('Windows-1252'))).toEqual([]);
  });
});

test('every form has a file name of its own', () => {
  expect(new Set(forms.map(({ fileName }) => fileName)).size).toBe(forms.length);
});

test.each([
  ['CSV', { format: 'CSV', encoding: 'UTF-8', compression: 'none', separator: 'comma', header: 'none' }],
  ['CSV', { timeFormat: 'Unix seconds' }],
  ['title rows', { header: 'line 4' }],
  ['a sep line', { separator: 'semicolon', header: 'line 2' }],
  ['CSV in Windows-1252', { encoding: 'Windows-1252' }],
  ['gzipped UTF-16', { encoding: 'UTF-16LE with BOM', compression: 'gzip' }],
  ['XML declared as GB18030', { format: 'XML', encoding: 'GB18030', timeFormat: 'YYYY-MM-DD HH:MM:SS' }],
  ['a JSON array', { format: 'JSON array', separator: 'none' }],
  ['Unix milliseconds', { timeFormat: 'Unix milliseconds' }],
  ['ISO 8601 with an offset', { timeFormat: 'ISO 8601 with a zone' }],
  ['month-first dates', { timeFormat: 'month-first dates' }],
])('the layout of "%s" is described as %o', async (name, description) => {
  const { survey } = await readFile(forms.find((form) => form.name === name)!.bytes, plays);
  expect(describeLayout(survey.parts[0]!.layout)).toMatchObject(description);
});
