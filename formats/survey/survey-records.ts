import { absentFields, absentFieldWarnings, refuseIncomplete } from '../absent-fields.js';
import { type ByteSource, type RecordVisitor, RefusedFile, type Shape } from '../contract.js';
import { otherHeader } from '../csv/decoder.js';
import type { Layout, Piece } from '../layout.js';
import { readPiece } from '../read.js';
import type { Question } from './question.js';
import { AmountSurvey } from './survey-amounts.js';
import { DateSurvey } from './survey-dates.js';
import { IdSurvey } from './survey-ids.js';
import { escapePattern } from './windows.js';

export interface RecordFindings {
  readonly layout: Pick<Layout, 'dateOrder' | 'decimalMark' | 'timeFormats' | 'floatIds'>;
  /** The keys or elements of the first records. */
  readonly names: string[];
  readonly warnings: string[];
}

const sampleBytes = 32 * 1024;
const maxNames = 200;
const floatMark = /\.(?:0(?!\d)|\d+E\d)/;

/**
 * Reads the first records, and refuses a file that opens with nothing but passed limits. It reads on only for as long
 * as they leave something open: the order of day and month, a second header, ids written as floats, the decimal
 * mark of money, or a field that no record has had yet.
 */
export async function surveyRecords(
  source: ByteSource,
  layout: Layout,
  body: Piece,
  question: Question,
): Promise<RecordFindings> {
  const { shape, options, loadedBefore } = question;
  const { syntax } = layout;
  const dates = new DateSurvey(question);
  const ids = new IdSurvey(question);
  const amounts = new AmountSurvey(question, layout);
  const present = new Set(syntax.format === 'csv' ? syntax.columns : []);
  const names = new Map<string, number>();
  let watchesDates = true;
  let records = 0;
  let passedLimit: string | undefined;
  let otherHeaderLine: number | undefined;
  const visitor: RecordVisitor = {
    record(values, line) {
      records++;
      if (watchesDates) dates.see(values, line);
      ids.see(values);
      amounts.see(values, line);
    },
    malformed(cause, line) {
      if (cause === otherHeader) otherHeaderLine ??= line;
      if (cause.includes('(limits.')) passedLimit ??= `On line ${line}, ${cause}.`;
    },
    named(name, field) {
      present.add(field);
      if (names.size < maxNames) names.set(name, field);
    },
  };

  const sample = { ...body, end: Math.min(body.end, body.start + sampleBytes) };
  for await (const _ of readPiece(source, layout, sample, shape, options, visitor));
  if (passedLimit && records === 0) throw new RefusedFile(passedLimit);
  const firstNames = [...names.keys()];

  if (sample.end < body.end) {
    if (syntax.format === 'csv') ids.keepOnly((field) => present.has(field));
    if (ids.undecided && ids.floatIds.length === 0 && !(await holds(source, body, floatMark)))
      ids.keepOnly(() => false);
    const hasHeader = syntax.format === 'csv' && syntax.headerLine !== undefined && !layout.convertedFrom;
    watchesDates = dates.needsWholeFile || (hasHeader && (await holds(source, body, headerMark(shape))));
    const isOpen = () =>
      watchesDates ||
      ids.undecided ||
      amounts.undecided ||
      (syntax.format !== 'csv' && absentFields(shape, present).length > 0);
    if (isOpen()) {
      dates.startAgain();
      for await (const _ of readPiece(source, layout, body, shape, options, visitor)) if (!isOpen()) break;
    }
  }

  if (otherHeaderLine) {
    throw new RefusedFile(`Line ${otherHeaderLine} is ${otherHeader}; send the files that were joined one by one.`);
  }
  const keyed = syntax.format !== 'csv' && records > 0;
  const found = { present, unread: [...names.keys()].filter((name) => names.get(name)! < 0) };
  if (keyed && !loadedBefore) refuseIncomplete(shape, found, true);
  const { dateOrder, timeFormats, warnings } = dates.findings();
  const { decimalMark, warnings: ofAmounts } = amounts.findings();
  const { floatIds } = ids;
  return {
    layout: {
      timeFormats,
      ...(dateOrder && { dateOrder }),
      ...(decimalMark && { decimalMark }),
      ...(floatIds.length > 0 && { floatIds }),
    },
    names: firstNames,
    warnings: [...(keyed ? absentFieldWarnings(shape, found) : []), ...warnings, ...ofAmounts],
  };
}

/** What a second header would hold. */
function headerMark({ fields }: Shape): RegExp {
  const { name, path = name, aliases = [] } = fields.find(({ required }) => required) ?? fields[0]!;
  const spellings = [path, ...aliases].map((known) => escapePattern(known).replaceAll('_', '[ _.-]*'));
  return new RegExp(spellings.join('|'), 'i');
}

/** A quick look, which spares most files a second reading. */
async function holds(source: ByteSource, body: Piece, mark: RegExp): Promise<boolean> {
  let tail = '';
  for await (const chunk of source.read(body.start, body.end)) {
    const text = chunk.toString('latin1');
    if (mark.test(tail + text.slice(0, 64)) || mark.test(text)) return true;
    tail = (tail + text.slice(-64)).slice(-64);
  }
  return false;
}
