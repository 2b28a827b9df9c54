import type { ReadOptions, Shape } from '../formats/contract.js';
import type { Layout } from '../formats/layout.js';
import { dayEndReader, isAfter2099 } from '../formats/times/times.js';
import { explainTime, isValidId, readDecimal, readFlag, readNumber, timeReader } from '../formats/values.js';
import type { Cell } from '../storage/binary-rows.js';

export interface Problem {
  reason: string;
  detail: string;
}

type Presence = 'required' | 'optional';
type Reader<Value> = () => Value | null;

/**
 * Typed readers for the fields of the current record. A cleaner asks for its readers once and calls them per record.
 * A reader gives null for a blank or bad value, and notes the problem.
 */
export class Fields {
  problems: Problem[] | undefined;
  /** The record can still be rejected by the validate stage, so its raw text must be kept until then. */
  awaitsLookup = false;
  /** What each reader gave, in the order of the shape's fields. */
  readonly cleaned: Cell[];
  private values: readonly string[] = [];

  constructor(
    private readonly shape: Shape,
    private readonly layout: Layout,
    private readonly options: ReadOptions,
  ) {
    this.cleaned = shape.fields.map(() => null);
  }

  moveTo(values: readonly string[]): void {
    this.values = values;
    this.problems = undefined;
    this.awaitsLookup = false;
  }

  reject(reason: string, detail: string): null {
    this.problems ??= [];
    this.problems.push({ reason, detail });
    return null;
  }

  needsLookup(): void {
    this.awaitsLookup = true;
  }

  text(name: string, presence: Presence = 'optional'): Reader<string> {
    return this.reader(name, presence, (text) => text);
  }

  id(name: string, presence: Presence = 'optional'): Reader<string> {
    return this.reader(name, presence, (text) => this.checkedId(name, text));
  }

  /** Ids joined by a separator. */
  ids(name: string, separator: string): Reader<string> {
    return this.reader(name, 'optional', (text) =>
      text
        .split(separator)
        .map((id) => id.trim())
        .filter((id) => id !== '' && this.checkedId(name, id) !== null)
        .join(separator),
    );
  }

  /** Epoch milliseconds, rounded down to a multiple of `precisionMs`. A time of 0 counts as blank. */
  time(name: string, presence: Presence = 'optional', precisionMs = 1): Reader<number> {
    const readTime = timeReader(this.layout, this.options);
    return this.reader(name, presence, (text) => {
      const time = readTime(text);
      if (Number.isNaN(time)) return this.invalid(name, text, explainTime(text));
      if (time === 0) return presence === 'required' ? this.reject(`missing_${name}`, `${name} is zero`) : null;
      return Math.floor(time / precisionMs) * precisionMs;
    });
  }

  /**
   * The end of a period, or null for an open one: blank, or after 2099. `at` is what `time` gives. `through` is the
   * last millisecond of the day where the value is a date alone, and otherwise `at`.
   */
  end(name: string, precisionMs = 1): Reader<{ at: number; through: number }> {
    const readText = this.text(name);
    const readTime = this.time(name, 'optional', precisionMs);
    const readDayEnd = dayEndReader(this.layout, this.options);
    const open = this.reader(name, 'optional', () => null);
    return () => {
      const text = readText();
      if (text === null || isAfter2099(text)) return open();
      const at = readTime();
      return at === null ? null : { at, through: readDayEnd(text) ?? at };
    };
  }

  /** Blank is false. */
  flag(name: string): Reader<boolean> {
    const parse = (text: string): boolean | null => {
      const flag = readFlag(text);
      return flag === undefined ? this.invalid(name, text, 'not 0 or 1') : flag === 1;
    };
    return this.reader(name, 'optional', parse, false);
  }

  number(name: string, min: number, max: number): Reader<number> {
    return this.reader(name, 'optional', (text) => {
      const value = readNumber(text);
      return value >= min && value <= max ? value : this.invalid(name, text, `not a number from ${min} to ${max}`);
    });
  }

  integer(name: string, min: number, max: number, blank: number | null = null): Reader<number> {
    const parse = (text: string): number | null => {
      const value = readNumber(text);
      if (Number.isInteger(value) && value >= min && value <= max) return value;
      return this.invalid(name, text, `not a whole number from ${min} to ${max}`);
    };
    return this.reader(name, 'optional', parse, blank);
  }

  /** Exact decimal text, never negative. */
  amount(name: string): Reader<string> {
    return this.reader(name, 'optional', (text) => {
      const value = readDecimal(text);
      if (value !== undefined && !value.startsWith('-') && value.length <= 40) return value;
      return this.invalid(name, text, 'not an amount of 0 or more');
    });
  }

  private reader<Value extends Cell>(
    name: string,
    presence: Presence,
    parse: (text: string) => Value | null,
    blank: Value | null = null,
  ): Reader<Value> {
    const index = this.shape.fields.findIndex((field) => field.name === name);
    if (index < 0) throw new Error(`The feed ${this.shape.name} has no field ${name}.`);
    const required = presence === 'required';
    return () => {
      const text = this.values[index];
      const value = text ? parse(text) : required ? this.reject(`missing_${name}`, `${name} is blank`) : blank;
      this.cleaned[index] = value;
      return value;
    };
  }

  private checkedId(name: string, text: string): string | null {
    const { limits } = this.options;
    if (isValidId(text, limits)) return text;
    const tooLong = text.length > limits.idLength;
    const cause = tooLong ? `longer than limits.idLength (${limits.idLength})` : 'has a control or broken character';
    return this.invalid(name, text, cause);
  }

  private invalid(name: string, text: string, cause: string): null {
    const shown = text.length > 60 ? `${text.slice(0, 60)}…` : text;
    return this.reject(`invalid_${name}`, `${name} "${shown}": ${cause}`);
  }
}
