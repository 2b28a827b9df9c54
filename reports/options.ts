import { UsageError } from '../settings/usage-error.js';

export interface ReportOption<Parsed> {
  /** The flag without its dashes, and the URL parameter. */
  readonly name: string;
  /** Absent for a switch. */
  readonly placeholder?: string;
  readonly description: string;
  readonly choices?: readonly string[];
  parse(text: string | undefined): Parsed;
}

export type ReportParameters = Readonly<Record<string, string | undefined>>;

export function badValue(name: string, expected: string, text: string): UsageError {
  return new UsageError(`--${name} must be ${expected}, not "${text}".`);
}

export function textOption(name: string, placeholder: string, description: string): ReportOption<string | undefined> {
  const parse = (text: string | undefined): string | undefined => {
    if (text?.includes('\0')) throw new UsageError(`--${name} can't hold a NUL character.`);
    return text;
  };
  return { name, placeholder, description, parse };
}

export function switchOption(name: string, description: string): ReportOption<boolean> {
  const parse = (text = 'false'): boolean => {
    if (text !== 'true' && text !== 'false') throw badValue(name, 'true or false', text);
    return text === 'true';
  };
  return { name, description, parse };
}

export function wholeNumber(name: string, text: string, min = 0, max = 2 ** 31 - 1): number {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw badValue(name, `a whole number from ${min} to ${max}`, text);
}

export function countOption(name: string, description: string): ReportOption<number | undefined> {
  return {
    name,
    placeholder: 'N',
    description,
    parse: (text) => (text === undefined ? text : wholeNumber(name, text)),
  };
}

export function choiceOption<const Choice extends string>(
  name: string,
  choices: readonly Choice[],
  description: string,
): ReportOption<Choice | undefined> {
  const parse = (text: string | undefined): Choice | undefined => {
    if (text === undefined || choices.includes(text as Choice)) return text as Choice | undefined;
    throw badValue(name, choices.join(' or '), text);
  };
  return { name, placeholder: choices.join('|'), description, choices, parse };
}
