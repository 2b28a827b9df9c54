import { markShownBy } from '../amounts.js';
import type { DecimalMark } from '../contract.js';
import type { Layout } from '../layout.js';
import type { Question } from './question.js';

/** Learns which decimal mark a file's amounts of money have. */
export class AmountSurvey {
  private readonly moneyFields: number[];
  /** The first line that shows each mark. */
  private readonly shown = new Map<DecimalMark, number>();

  constructor(
    private readonly question: Question,
    private readonly layout: Layout,
  ) {
    this.moneyFields = question.shape.fields.flatMap(({ measure }, at) => (measure === 'money' ? at : []));
  }

  /** Any later amount may show the other mark, and then neither is the file's. */
  get undecided(): boolean {
    return this.moneyFields.length > 0 && this.shown.size < 2;
  }

  see(values: readonly string[], line: number): void {
    for (const field of this.moneyFields) {
      const mark = markShownBy(values[field]!, this.layout);
      if (mark && !this.shown.has(mark)) this.shown.set(mark, line);
    }
  }

  findings(): { decimalMark: DecimalMark | undefined; warnings: string[] } {
    const setting = this.question.options.decimalMark;
    const warnings = [...this.shown]
      .filter(([mark]) => setting && mark !== setting)
      .map(
        ([mark, line]) =>
          `The amount on line ${line} has the decimal mark "${mark}", but input.decimalMark is "${setting}".`,
      );
    return { decimalMark: this.shown.size === 1 ? [...this.shown.keys()][0] : undefined, warnings };
  }
}
