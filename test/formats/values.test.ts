import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defaultLimits } from '../../formats/contract.js';
import { isTimezone, zoneOffsets } from '../../formats/times/zones.js';
import { explainTime, isValidId, readDecimal, readFlag, readNumber, timeReader } from '../../formats/values.js';

const inUtc = timeReader({}, { timezone: 'UTC' });

test.each([
  ['1465230523', '2016-06-06T16:28:43Z'],
  ['1465230523.25', '2016-06-06T16:28:43.250Z'],
  ['1465230523250', '2016-06-06T16:28:43.250Z'],
  ['1.465230523E9', '2016-06-06T16:28:43Z'],
  ['1,465,230,523', '2016-06-06T16:28:43Z'],
  ['2016-06-06T16:28:43.123456-0700', '2016-06-06T23:28:43.123Z'],
  ['2016-06-06 16:28:43+02', '2016-06-06T14:28:43Z'],
  ['2016-06-06 16:28:43 UTC', '2016-06-06T16:28:43Z'],
  ['20160606T162843Z', '2016-06-06T16:28:43Z'],
  ['20160606', '2016-06-06T00:00:00Z'],
  ['2016/6/7 9:05', '2016-06-07T09:05:00Z'],
  ['6/13/16 12:05 AM', '2016-06-13T00:05:00Z'],
  ['7-Jun-16', '2016-06-07T00:00:00Z'],
  ['June 7th, 2016 12:00 pm', '2016-06-07T12:00:00Z'],
  ['2016-02-29 24:00:00', '2016-03-01T00:00:00Z'],
  ['201606061628', '2016-06-06T16:28:00Z'],
  ['20160606162843', '2016-06-06T16:28:43Z'],
  ['1465230523250999', '2016-06-06T16:28:43.250Z'],
  ['1465230523250999999', '2016-06-06T16:28:43.250Z'],
  ['1.465230523e+18', '2016-06-06T16:28:43Z'],
  ['Mon Jun 06 2016 18:28:43 GMT+0200 (Central European Summer Time)', '2016-06-06T16:28:43Z'],
  ['Mon Jun  6 16:28:43 UTC 2016', '2016-06-06T16:28:43Z'],
  ['Mon Jun  6 16:28:43 2016', '2016-06-06T16:28:43Z'],
  ['Mon Jun 06 17:28:43 +0100 2016', '2016-06-06T16:28:43Z'],
  ['2016-06-06 16:28:43 +0000 UTC', '2016-06-06T16:28:43Z'],
  ['2016-06-06 18:28:43.25 +0200 CEST', '2016-06-06T16:28:43.250Z'],
  ['06/Jun/2016:17:28:43 +0100', '2016-06-06T16:28:43Z'],
  ['0', '1970-01-01T00:00:00Z'],
  ['0000-00-00 00:00:00', '1970-01-01T00:00:00Z'],
])('the time %s is %s', (text, instant) => {
  expect(inUtc(text)).toBe(Date.parse(instant));
});

test.each([
  ['1.46523E+09', 'rounded by a spreadsheet'],
  ['1,46523E+12', 'rounded by a spreadsheet'],
  ['42527', 'day number'],
  ['42527.6866', 'day number'],
  ['-5', 'outside 1970 to 2099'],
  ['4102444800', 'outside 1970 to 2099'],
  ['14652305230000', 'outside 1970 to 2099'],
  ['1969-12-31 23:59:59', 'outside 1970 to 2099'],
  ['9999-12-31', 'outside 1970 to 2099'],
  ['03/04/2016', 'input.dateOrder'],
  ['2016-06-06 16:28:43 CST', 'timezone'],
  ['2015-02-29 10:00:00', 'real date'],
  ['2016-06-06 16:60:00', 'real date'],
  ['19xx-06-06 16:00:00', 'real date'],
  ['', 'blank'],
])('the time %j is unreadable: %s', (text, why) => {
  expect(inUtc(text)).toBeNaN();
  expect(explainTime(text)).toContain(why);
});

test('every second in range reads back from its text', () => {
  const property = fc.property(fc.noBias(fc.integer({ min: 0, max: 4_102_444_799 })), (seconds) => {
    const text = new Date(seconds * 1000).toISOString();
    expect([inUtc(text), inUtc(text.slice(0, 19).replace('T', ' '))]).toEqual([seconds * 1000, seconds * 1000]);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each([
  ['America/New_York', '2016-03-13 01:59:59', '2016-03-13T06:59:59Z'],
  ['America/New_York', '2016-03-13 02:30:00', '2016-03-13T07:30:00Z'],
  ['America/New_York', '2016-03-13 03:00:00', '2016-03-13T07:00:00Z'],
  ['America/New_York', '2016-11-06 01:30:00', '2016-11-06T05:30:00Z'],
  ['America/New_York', '2016-11-06 02:00:00', '2016-11-06T07:00:00Z'],
  ['Australia/Lord_Howe', '2016-04-03 01:45:00', '2016-04-02T14:45:00Z'],
  ['America/Sao_Paulo', '2016-10-16', '2016-10-16T03:00:00Z'],
  ['Asia/Kolkata', '2016-06-06', '2016-06-05T18:30:00Z'],
  ['Asia/Kolkata', '2016-06-06T00:00:00Z', '2016-06-06T00:00:00Z'],
  ['Asia/Kolkata', '0000-00-00', '1970-01-01T00:00:00Z'],
])('in %s, %s is %s', (timezone, text, instant) => {
  expect(timeReader({}, { timezone })(text)).toBe(Date.parse(instant));
});

test('an offset changes at the very millisecond', () => {
  const change = Date.parse('2016-03-27T01:00:00Z');
  expect([change - 1, change].map(zoneOffsets('Europe/Berlin'))).toEqual([3_600_000, 7_200_000]);
});

test('zones are known by their IANA names', () => {
  expect(['UTC', 'Asia/Tokyo', 'Mars/Olympus', '+02:00', ''].map(isTimezone)).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});

test('flags', () => {
  expect(['1', '1.0', 'TRUE', 'Yes', 'y'].map(readFlag)).toEqual([1, 1, 1, 1, 1]);
  expect(['0', '-0.0', 'false', 'NO', 'f'].map(readFlag)).toEqual([0, 0, 0, 0, 0]);
  expect(['', '2', '0.5', 'maybe'].map(readFlag)).toEqual(Array(4).fill(undefined));
});

test('numbers', () => {
  expect(['3', '-2.50', '.5', '+1e3', '7.'].map(readNumber)).toEqual([3, -2.5, 0.5, 1000, 7]);
  expect(['', '.', 'x', '0x10', 'Infinity', '1e999', '1,5', '1 2'].map(readNumber)).toEqual(Array(8).fill(Number.NaN));
});

test('decimals are exact', () => {
  const texts = ['0.12345678901234567891', '1e-7', '+012.50', '-1.5E2', '-0.0', '100', '1e999', '$1', ''];
  const exact = ['0.12345678901234567891', '0.0000001', '12.5', '-150', '0', '100', undefined, undefined, undefined];
  expect(texts.map(readDecimal)).toEqual(exact);
});

test('ids', () => {
  const valid = (id: string) => isValidId(id, defaultLimits);
  expect(['007', 'Björk & 友', 'x'.repeat(256)].filter((id) => !valid(id))).toEqual([]);
  expect(['x'.repeat(257), 'a\nb', 'a\x1b', 'a\x85', 'a\ufffd'].filter(valid)).toEqual([]);
});
