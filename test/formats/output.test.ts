import { Unzip, UnzipInflate } from 'fflate';
import { expect, test } from 'vitest';
import { workbookBytes } from '../../dist/formats/output/workbook-output.js';
import { csvLine } from '../../formats/output/csv-output.js';
import { printable } from '../../formats/output/terminal-text.js';

test('a CSV line quotes only what needs it', () => {
  expect(csvLine(['a', 'b,c', 'd"e', 'f\ng', null, 1.5])).toBe('a,"b,c","d""e","f\ng",,1.5\n');
  expect(csvLine([null])).toBe('""\n');
});

test('text that a spreadsheet would run stays text, and numbers stay numbers', () => {
  expect(csvLine(['=1+1', '+1', '-1', '@a', '\tb', '\rc', -1, 'a=b'])).toBe(`'=1+1,'+1,'-1,'@a,'\tb,"'\rc",-1,a=b\n`);
});

test('control and reordering characters are spelt out', () => {
  expect(printable('é\x1b[2J\r\n\0\x9b\u202e𝄞')).toBe('é\\x1b[2J\\r\\n\\x00\\x9b\\u202e𝄞');
});

test('a sheet may be longer than any string', { tags: ['long'] }, () => {
  const columns = [{ key: 'note', isNumber: false }];
  const bytes = workbookBytes([{ name: 'Lines', columns, rows: Array(700_000).fill({ note: 'x'.repeat(800) }) }]);
  let [size, end] = [0, ''];
  const unzip = new Unzip((file) => {
    if (!file.name.endsWith('sheet1.xml')) return;
    file.ondata = (_, chunk) => {
      size += chunk.length;
      end = (end + Buffer.from(chunk.subarray(-1000))).slice(-1000);
    };
    file.start();
  });
  unzip.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += 16_384)
    unzip.push(bytes.subarray(at, at + 16_384), at + 16_384 >= bytes.length);
  expect(size).toBeGreaterThan(2 ** 29);
  expect(end).toMatch(/<row r="700001">.*<\/worksheet>$/);
});
