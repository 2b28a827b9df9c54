import { isFloat, isRoundedId, nullWords } from '../ids.js';
import type { Question } from './question.js';

/** Finds the id columns that are floats from top to bottom, as pandas writes any that has a blank. */
export class IdSurvey {
  /** The fields that have had nothing but blanks and floats. */
  private open: number[];
  private readonly withFloats = new Set<number>();

  constructor({ shape: { fields }, options }: Question) {
    this.open = options.literalIds
      ? []
      : [...fields.keys()].filter((at) => fields[at]!.id && fields[at]!.id !== 'country');
  }

  get undecided(): boolean {
    return this.open.length > 0;
  }

  get floatIds(): number[] {
    return this.open.filter((field) => this.withFloats.has(field));
  }

  /** Fields that the file lacks have nothing to show. */
  keepOnly(isPresent: (field: number) => boolean): void {
    this.open = this.open.filter(isPresent);
  }

  see(values: readonly string[]): void {
    for (const field of this.open) {
      const text = values[field]!;
      if (isFloat(text)) this.withFloats.add(field);
      else if (text !== '' && !nullWords.has(text) && !isRoundedId(text)) this.keepOnly((other) => other !== field);
    }
  }
}
