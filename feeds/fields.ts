import { type Field, listSeparator, type ReadOptions, type Shape } from '../formats/contract.js';
import {
  bracketedItems,
  doubtfulWords,
  isErrorCell,
  isErrorText,
  isFloat,
  isPlainCountry,
  isPlainId,
  isRoundedId,
  nullWords,
  wholeNumberOf,
} from '../formats/ids.js';
import { isWorkbook, type Layout } from '../formats/layout.js';
import { printable } from '../formats/output/terminal-text.js';
import { afterTomorrow, dayEndReader, isAfter2099, laterReader } from '../formats/times/times.js';
import { explainTime, isValidId, readDecimal, readFlag, readNumber, timeReader } from '../formats/values.js';
import type { Cell } from '../storage/columns.js';
import type { Fact } from './facts.js';

export interface Problem {
  reason: string;
  detail: string;
}

/** The first of a kind of value that was read on a guess. */
export interface FieldWarning {
  /** The same for all of a kind in one field, so that a file's pieces warn once between them. */
  kind: string;
  line: number;
  message: string;
}

type Presence = 'required' | 'optional';
type Reader<Value> = () => Value | null;

const defaultEarliestYear = 1990;
/** In a time, number or flag these can only be blanks. A spreadsheet's `#N/A` is an error, and stays one. */
const noValue = /^(?:NA|NaN|nan|NaT|None|null)$/;
const dateLike = /^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T][-+\d:. ]{0,20}Z?)?$/;
const errorCause = "a spreadsheet's error";
const keepAdvice = 'input.literalIds takes ids as they are';

/**
 * Typed readers for the fields of the current record. A cleaner asks for its readers once and calls them per record.
 * A reader gives null for a blank or bad value, and notes the problem.
 */
export class Fields {
  problems: Problem[] | undefined;
  /** The record can still be rejected by the validate stage, so its raw text must be kept until then. */
  awaitsLookup = false;
  /** A bad value suggests that columns have slipped, so personal data may be in any of them. */
  mayBeMisplaced = false;
  /** A value was read otherwise than it is written. */
  mended = false;
  /** The cells that release 0.1.0 made of a fact's record, if they may be others. */
  formerCells: readonly Cell[] | undefined;
  settlesRepeatedHours = true;
  /** What each reader gave, in the order of the shape's fields. */
  readonly cleaned: Cell[];
  /** Of all the records so far. */
  readonly warnings: FieldWarning[] = [];
  line = 0;
  private readonly hasPersonalFields: boolean;
  private readonly endings: (() => void)[] = [];
  private values: readonly string[] = [];
  private forgiving = false;

  constructor(
    private readonly shape: Shape,
    readonly layout: Layout,
    readonly options: ReadOptions,
    private readonly fact?: Fact,
  ) {
    this.cleaned = shape.fields.map(() => null);
    this.hasPersonalFields = shape.fields.some(({ personal }) => personal);
  }

  moveTo(values: readonly string[], line = 0): void {
    this.values = values;
    this.line = line;
    this.problems = undefined;
    this.awaitsLookup = false;
    this.mayBeMisplaced = false;
    this.mended = false;
    this.formerCells = undefined;
  }

  reject(reason: string, detail: string): null {
    this.problems ??= [];
    this.problems.push({ reason, detail });
    return null;
  }

  /** Notes a guess, once for each field and `remark`, which is a phrase to follow the value. */
  warn(name: string, text: string, remark: string, line = this.line): void {
    const kind = `${name} ${remark}`;
    if (this.warnings.some((warning) => warning.kind === kind)) return;
    this.warnings.push({
      kind,
      line,
      message: `${printable(this.quoted(name, text))}, first on line ${line}, ${remark}.`,
    });
  }

  /** For what can only be judged after the last record. */
  atEnd(judge: () => void): void {
    this.endings.push(judge);
  }

  finish(): readonly FieldWarning[] {
    for (const judge of this.endings) judge();
    return this.warnings;
  }

  needsLookup(): void {
    this.awaitsLookup = true;
  }

  /** A bad value is a blank and a warning rather than a reject. For what no report needs. */
  dispensable<Value>(read: Reader<Value>): Reader<Value> {
    return () => {
      this.forgiving = true;
      const value = read();
      this.forgiving = false;
      return value;
    };
  }

  /** The cell as it stands, which is not judged. */
  written(name: string): () => string {
    const index = this.indexOf(name);
    return () => this.values[index] ?? '';
  }

  text(name: string, presence: Presence = 'optional', parse = (text: string): string | null => text): Reader<string> {
    if (this.holdsFloats(name))
      return this.reader(name, presence, (text) =>
        parse(isFloat(text) ? this.mend(wholeNumberOf(text) ?? text) : text),
      );
    const isLiteral = this.options.literalIds && this.shape.fields[this.indexOf(name)]?.id;
    if (!isWorkbook(this.layout) || isLiteral) return this.reader(name, presence, parse);
    return this.reader(name, presence, (text) =>
      isErrorCell(text) ? this.invalid(name, text, errorCause) : parse(text),
    );
  }

  id(name: string, presence: Presence = 'optional'): Reader<string> {
    const index = this.indexOf(name);
    const { idLength } = this.options.limits;
    const isCountry = this.shape.fields[index]?.id === 'country';
    const read = this.reader(name, presence, this.idParser(name, presence));
    return () => {
      const text = this.values[index];
      if (!text || text.length > idLength || !(isCountry ? isPlainCountry(text) : isPlainId(text))) return read();
      this.cleaned[index] = text;
      return text;
    };
  }

  /** A list of ids, in any form that tools write one, joined by a separator. */
  ids(name: string, separator: string): Reader<string> {
    const parse = this.idParser(name, 'optional');
    const literal = this.options.literalIds === true;
    return this.reader(name, 'optional', (text) => {
      const items = literal ? undefined : bracketedItems(text);
      if (!items && !literal && /[,;|]/.test(text)) {
        this.warn(name, text, `may be a list, but only ${separator} parts ids; ${keepAdvice}`);
      }
      return (items ?? text.replaceAll(listSeparator, separator).split(separator))
        .map((id) => id.trim())
        .flatMap((id) => (id === '' ? [] : (parse(id) ?? [])))
        .join(separator);
    });
  }

  /** Epoch milliseconds, rounded down to a multiple of `precisionMs`. A time of 0 counts as blank. */
  time(name: string, presence: Presence = 'optional', precisionMs = 1): Reader<number> {
    const { earliestYear = defaultEarliestYear, timezone } = this.options;
    const earliest = this.fact ? earliestYear : undefined;
    const readTime = timeReader(this.layout, this.optionsOf(name), earliest);
    let future = this.fact === 'plays' ? afterTomorrow(timezone, Date.now()) : Number.POSITIVE_INFINITY;
    const index = this.indexOf(name);
    const rounded = (time: number): number => (precisionMs === 1 ? time : Math.floor(time / precisionMs) * precisionMs);
    const unusual = (text: string, time: number): number | null => {
      if (text === '' || noValue.test(text)) return this.blank(name, presence, text || 'blank');
      if (Number.isNaN(time)) return this.invalid(name, text, explainTime(text, earliest));
      if (time === 0) return this.blank(name, presence, 'zero');
      this.warn(name, text, "is after tomorrow; check the sender's clock, timezone and input.dateOrder");
      future = Number.POSITIVE_INFINITY;
      return rounded(time);
    };
    return () => {
      const text = this.values[index];
      const time = text ? readTime(text) : 0;
      const value = time > 0 && time < future ? rounded(time) : unusual(text ?? '', time);
      this.cleaned[index] = value;
      return value;
    };
  }

  /**
   * The end of a period, or null for an open one: blank, or after 2099. `at` is what `time` gives. `through` is the
   * last millisecond of the day where the value is a date alone, and otherwise `at`.
   */
  end(name: string, precisionMs = 1): Reader<{ at: number; through: number }> {
    const readText = this.text(name);
    const readTime = this.time(name, 'optional', precisionMs);
    const readDayEnd = dayEndReader(this.layout, this.optionsOf(name));
    const open = this.reader(name, 'optional', () => null);
    return () => {
      const text = readText();
      if (text === null || isAfter2099(text, this.options.timezone)) return open();
      const at = readTime();
      return at === null ? null : { at, through: readDayEnd(text) ?? at };
    };
  }

  /**
   * Settles a start and an end, as `time` gave them, that may lie in a repeated local hour: of their readings it
   * takes the shortest that is not negative.
   */
  span(startName: string, endName: string): (start: number, end: number) => { start: number; end: number } {
    const [startIndex, endIndex] = [this.indexOf(startName), this.indexOf(endName)];
    const startLater = laterReader(this.layout, this.optionsOf(startName));
    const endLater = laterReader(this.layout, this.optionsOf(endName));
    if (!(startLater ?? endLater) || !this.settlesRepeatedHours) return (start, end) => ({ start, end });
    const shortest = (starts: number[], ends: number[]) =>
      starts
        .flatMap((start) => ends.filter((end) => end >= start).map((end) => ({ start, end })))
        .sort((a, b) => a.end - a.start - (b.end - b.start))[0];
    return (start, end) => {
      const laterStart = startLater?.(this.values[startIndex] ?? '', start) ?? start;
      const laterEnd = endLater?.(this.values[endIndex] ?? '', end) ?? end;
      if (laterStart === start && laterEnd === end) return { start, end };
      const settled = shortest([start, laterStart], [end, laterEnd]) ?? { start, end };
      [this.cleaned[startIndex], this.cleaned[endIndex]] = [settled.start, settled.end];
      return this.mend(settled);
    };
  }

  /** Blank is false. */
  flag(name: string): Reader<boolean> {
    const index = this.indexOf(name);
    const parse = (text: string): boolean | null => {
      const flag = readFlag(text);
      if (flag !== undefined) return flag === 1;
      return noValue.test(text) ? false : this.invalid(name, text, 'not 0 or 1');
    };
    return () => {
      const text = this.values[index];
      const value = !text || text === '0' ? false : text === '1' || parse(text);
      this.cleaned[index] = value;
      return value;
    };
  }

  number(name: string, min: number, max: number): Reader<number> {
    return this.reader(name, 'optional', (text) => {
      const value = readNumber(text);
      if (value >= min && value <= max) return value;
      return noValue.test(text) ? null : this.invalid(name, text, `not a number from ${min} to ${max}`);
    });
  }

  integer(name: string, min: number, max: number, blank: number | null = null): Reader<number> {
    const parse = (text: string): number | null => {
      const value = readNumber(text);
      if (Number.isInteger(value) && value >= min && value <= max) return value;
      return noValue.test(text) ? blank : this.invalid(name, text, `not a whole number from ${min} to ${max}`);
    };
    const index = this.indexOf(name);
    return () => {
      const text = this.values[index];
      const value = text ? parse(text) : blank;
      this.cleaned[index] = value;
      return value;
    };
  }

  /** Exact decimal text, never negative. */
  amount(name: string): Reader<string> {
    return this.reader(name, 'optional', (text) => {
      const value = readDecimal(text);
      if (value !== undefined && !value.startsWith('-') && value.length <= 40) return value;
      return noValue.test(text) ? null : this.invalid(name, text, 'not an amount of 0 or more');
    });
  }

  private reader<Value extends Cell>(
    name: string,
    presence: Presence,
    parse: (text: string) => Value | null,
    blank: Value | null = null,
  ): Reader<Value> {
    const index = this.indexOf(name);
    const required = presence === 'required';
    return () => {
      const text = this.values[index];
      const value = text ? parse(text) : required ? this.blank(name, presence, 'blank') : blank;
      this.cleaned[index] = value;
      return value;
    };
  }

  private indexOf(name: string): number {
    const index = this.shape.fields.findIndex((field) => field.name === name);
    if (index < 0) throw new Error(`The feed ${this.shape.name} has no field ${name}.`);
    return index;
  }

  private optionsOf(name: string): ReadOptions {
    return { ...this.options, timezone: this.shape.fields[this.indexOf(name)]?.timezone ?? this.options.timezone };
  }

  private holdsFloats(name: string): boolean {
    return !this.options.literalIds && this.layout.floatIds?.includes(this.indexOf(name)) === true;
  }

  private idParser(name: string, presence: Presence): (text: string) => string | null {
    const { limits, literalIds } = this.options;
    const kind: Field['id'] = literalIds ? undefined : this.shape.fields[this.indexOf(name)]?.id;
    const holdsFloats = this.holdsFloats(name);
    return (text) => {
      if (!isValidId(text, limits)) {
        const tooLong = text.length > limits.idLength;
        const cause = tooLong
          ? `longer than limits.idLength (${limits.idLength})`
          : 'has a control or broken character';
        return this.invalid(name, text, cause);
      }
      if (kind === undefined) return text;
      if (kind === 'entity' && nullWords.has(text)) {
        this.warn(name, text, `was read as a blank; ${keepAdvice}`);
        return this.mend(this.blank(name, presence, text));
      }
      if (isErrorText(text)) return this.invalid(name, text, errorCause);
      if (kind === 'country')
        return /^[a-z]{2}$/i.test(text) && !isPlainCountry(text) ? this.mend(text.toUpperCase()) : text;
      if (kind === 'entity' && doubtfulWords.has(text)) {
        this.warn(name, text, `may stand for a blank, but was kept; ${keepAdvice}`);
      }
      return this.numericId(name, text, holdsFloats);
    };
  }

  private numericId(name: string, text: string, holdsFloats: boolean): string | null {
    if (isFloat(text) && !holdsFloats) {
      this.warn(name, text, `may be a whole number, but was kept, as the column has other forms too; ${keepAdvice}`);
      return text;
    }
    if (!isFloat(text) && !isRoundedId(text)) return text;
    const digits = isFloat(text) ? wholeNumberOf(text) : undefined;
    const cause = 'was rounded by a spreadsheet or as a float; export the column as text, or set input.literalIds';
    return digits === undefined ? this.invalid(name, text, cause) : this.mend(digits);
  }

  private mend<Value>(value: Value): Value {
    this.mended = true;
    return value;
  }

  private blank(name: string, presence: Presence, what: string): null {
    return presence === 'required' ? this.reject(`missing_${name}`, `${name} is ${what}`) : null;
  }

  private invalid(name: string, text: string, cause: string): null {
    if (this.forgiving) {
      this.warn(name, text, `is ${cause}, and was read as a blank`);
      return null;
    }
    this.mayBeMisplaced ||= !this.mayShow(text);
    return this.reject(`invalid_${name}`, `${this.quoted(name, text)}: ${cause}`);
  }

  private quoted(name: string, text: string): string {
    if (!this.mayShow(text)) return name;
    return `${name} "${text.length > 60 ? `${text.slice(0, 60)}…` : text}"`;
  }

  /** Among personal fields, a value that is wrong for its column may be from one of them. */
  private mayShow(text: string): boolean {
    return !this.hasPersonalFields || dateLike.test(text) || nullWords.has(text);
  }
}
