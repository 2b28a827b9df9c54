import { expect, test } from 'vitest';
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
