import { describe, expect, test } from 'vitest';
import { Fields } from '../../feeds/fields.js';
import { defaultLimits } from '../../formats/contract.js';
import { periods } from './shapes.js';

describe('the end of a period', () => {
  function readEnd(text: string) {
    const fields = new Fields(periods, {}, { timezone: 'America/New_York', limits: defaultLimits });
    const end = fields.end('to', 1000);
    fields.moveTo(['U1', '', text]);
    return [end(), fields.problems?.map(({ reason }) => reason)];
  }

  test.each([
    ['2016-06-30', '2016-06-30T04:00:00Z', '2016-07-01T03:59:59.999Z'],
    ['20160630', '2016-06-30T04:00:00Z', '2016-07-01T03:59:59.999Z'],
    ['6 Nov 2016', '2016-11-06T04:00:00Z', '2016-11-07T04:59:59.999Z'],
    ['2016-06-30 00:00:00', '2016-06-30T04:00:00Z', '2016-06-30T04:00:00Z'],
    ['1465230523999', '2016-06-06T16:28:43Z', '2016-06-06T16:28:43Z'],
  ])('%s is %s, through %s', (text, at, through) => {
    expect(readEnd(text)).toEqual([{ at: Date.parse(at), through: Date.parse(through) }, undefined]);
  });

  test.each([
    ...['', '0', '9999-12-31', '9999-12-31T23:59:59.999Z', '2100-01-01', '12/31/9999', '01/01/3000', '31-Dec-9999'],
    ...['99991231', '99991231235959', '4102444800', '253402300799', '253402214400000', '9999999999', 'infinity'],
    ...['9223372036854775807', '+10000-01-01T04:59:59Z'],
  ])('%j is open', (text) => {
    expect(readEnd(text)).toEqual([null, undefined]);
  });

  test.each(['soon', '9999-13-45', '1969-01-01'])('%s is invalid', (text) => {
    expect(readEnd(text)).toEqual([null, ['invalid_to']]);
  });
});
