import { type DateOrder, RefusedFile } from '../contract.js';
import { orderShownBy } from '../times/calendar-text.js';
import { timeFormatOf } from '../times/times.js';
import type { Question } from './question.js';

const maxExamples = 12;
/** An order shown this many times as often as the other is the file's, and the odd ones out are rejects. */
const clearMajority = 10;

/** Learns how a file writes its times, and in which order it puts day and month. */
export class DateSurvey {
  private readonly timeFields: number[];
  private readonly shown = { 'day-first': 0, 'month-first': 0, either: 0, unsettled: 0 };
  private readonly examples = new Map<number, string>();
  private unsettled = '';

  constructor(private readonly question: Question) {
    const { fields } = question.shape;
    this.timeFields = [...fields.keys()].filter((at) => fields[at]!.kind === 'time' && !fields[at]!.personal);
  }

  /** Only dates that put the year last make the rest of the file worth reading. */
  get needsWholeFile(): boolean {
    return Object.values(this.shown).some(Boolean);
  }

  startAgain(): void {
    Object.assign(this.shown, { 'day-first': 0, 'month-first': 0 });
  }

  see(values: readonly string[], line: number): void {
    for (const field of this.timeFields) {
      const text = values[field]!;
      const order = orderShownBy(text);
      if (order) this.shown[order]++;
      if (order === 'unsettled') this.unsettled ||= `${/^[-./\d]+/.exec(text)![0]} on line ${line}`;
      if (this.examples.size < maxExamples)
        this.examples.set(text.length * 256 + (text.charCodeAt(4) > 47 ? 0 : 1), text);
    }
  }

  findings(): { dateOrder: DateOrder | undefined; timeFormats: string[]; warnings: string[] } {
    const { shown, unsettled, examples } = this;
    const { options } = this.question;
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
}

function majority(dayFirst: number, monthFirst: number): DateOrder | undefined {
  if (dayFirst > monthFirst * clearMajority) return 'day-first';
  return monthFirst > dayFirst * clearMajority ? 'month-first' : undefined;
}
