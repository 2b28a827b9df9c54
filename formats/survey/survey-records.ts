import { type ByteSource, type DateOrder, RefusedFile, type Shape } from '../contract.js';
import { otherHeader } from '../csv/decoder.js';
import type { Layout, Piece } from '../layout.js';
import { readPiece } from '../read.js';
import { orderShownBy } from '../times/calendar-text.js';
import { timeFormatOf } from '../times/times.js';
import type { Question } from './detect.js';

export interface SampleFindings {
  readonly dateOrder: DateOrder | undefined;
  readonly timeFormats: string[];
  readonly warnings: string[];
}

const sampleBytes = 32 * 1024;
const maxExamples = 12;
/** An order shown this many times as often as the other is the file's, and the odd ones out are rejects. */
const clearMajority = 10;

/**
 * Reads the first records for their time formats, and refuses a file that opens with nothing but passed limits.
 * Only if dates there put the year last does it read the rest, for one that settles the order of day and month;
 * or if a second header may follow, to see that it has the same columns.
 */
export async function surveyRecords(
  source: ByteSource,
  layout: Layout,
  body: Piece,
  { shape, options }: Question,
): Promise<SampleFindings> {
  const timeFields = [...shape.fields.keys()].filter(
    (at) => shape.fields[at]!.kind === 'time' && !shape.fields[at]!.personal,
  );
  const shown = { 'day-first': 0, 'month-first': 0, either: 0, unsettled: 0 };
  const examples = new Map<number, string>();
  let unsettled = '';
  let records = 0;
  let passedLimit: string | undefined;
  let otherHeaderLine: number | undefined;

  async function read(piece: Piece): Promise<void> {
    const reading = readPiece(source, layout, piece, shape, options, {
      record(values, line) {
        records++;
        for (const field of timeFields) {
          const text = values[field]!;
          const order = orderShownBy(text);
          if (order) shown[order]++;
          if (order === 'unsettled') unsettled ||= `${/^[-./\d]+/.exec(text)![0]} on line ${line}`;
          if (examples.size < maxExamples) examples.set(text.length * 256 + (text.charCodeAt(4) > 47 ? 0 : 1), text);
        }
      },
      malformed(cause, line) {
        if (cause === otherHeader) otherHeaderLine ??= line;
        if (cause.includes('(limits.')) passedLimit ??= `On line ${line}, ${cause}.`;
      },
    });
    for await (const _ of reading);
  }

  await read({ ...body, end: Math.min(body.end, body.start + sampleBytes) });
  if (passedLimit && records === 0) throw new RefusedFile(passedLimit);
  const hasHeader = layout.syntax.format === 'csv' && layout.syntax.headerLine !== undefined;
  if (
    body.end - body.start > sampleBytes &&
    (Object.values(shown).some(Boolean) || (hasHeader && (await namesAField(source, body, shape))))
  ) {
    Object.assign(shown, { 'day-first': 0, 'month-first': 0 });
    await read(body);
  }

  if (otherHeaderLine) {
    throw new RefusedFile(`Line ${otherHeaderLine} is ${otherHeader}; send the files that were joined one by one.`);
  }

  const warnings: string[] = [];
  const fileOrder = majority(shown['day-first'], shown['month-first']);
  const dateOrder = fileOrder ?? (unsettled ? options.dateOrder : undefined);
  if (unsettled && !dateOrder) {
    const why = shown['day-first'] > 0 ? 'the file has dates of both kinds' : 'no other date in the file settles it';
    throw new RefusedFile(
      `The date ${unsettled} could be day-first or month-first, and ${why}; set input.dateOrder to day-first or month-first.`,
    );
  }
  if (fileOrder && options.dateOrder && fileOrder !== options.dateOrder) {
    warnings.push(
      `The file's dates are ${fileOrder} and were read so, although input.dateOrder is ${options.dateOrder}.`,
    );
  }
  const formats = [...examples.values()].map((text) => timeFormatOf(text, dateOrder));
  return { dateOrder, timeFormats: [...new Set(formats)].filter((format) => format !== undefined), warnings };
}

/** A quick look for a second header. */
async function namesAField(source: ByteSource, body: Piece, { fields }: Shape): Promise<boolean> {
  const { name, aliases = [] } = fields.find(({ required }) => required) ?? fields[0]!;
  const spelling = new RegExp([name, ...aliases].map((known) => known.replaceAll('_', '[ _.-]*')).join('|'), 'i');
  let tail = '';
  for await (const chunk of source.read(body.start, body.end)) {
    const text = chunk.toString('latin1');
    if (spelling.test(tail + text.slice(0, 64)) || spelling.test(text)) return true;
    tail = (tail + text.slice(-64)).slice(-64);
  }
  return false;
}

function majority(dayFirst: number, monthFirst: number): DateOrder | undefined {
  if (dayFirst > monthFirst * clearMajority) return 'day-first';
  return monthFirst > dayFirst * clearMajority ? 'month-first' : undefined;
}
