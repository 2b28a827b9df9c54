import type { Condition, Conditions, Scalar } from '../../settings/declaration.js';

/** Readers give every value as text, and null as a blank. */
export const textOf = (value: Scalar): string => (value === null ? '' : String(value).trim());

/**
 * Gives a function that finds a value among some, also as a spreadsheet or pandas rewrites it: `TRUE` for `true`, and
 * `1.0` for `1`.
 */
export function finder<Found>(entries: readonly (readonly [string, Found])[]): (text: string) => Found | undefined {
  const known = new Map(entries);
  const mayBeRewritten = entries.some(([text]) => /^(?:true|false|-?\d+)$/.test(text));
  if (!mayBeRewritten) return (text) => known.get(text);
  return (text) =>
    known.get(text) ??
    known.get(/^(?:true|false)$/i.test(text) ? text.toLowerCase() : text.replace(/^(-?\d+)\.0+$/, '$1'));
}

export function meets(condition: Condition): (text: string) => boolean {
  const isExclusion = typeof condition === 'object' && condition !== null && !Array.isArray(condition);
  if (isExclusion && 'notStarting' in condition) return (text) => !text.startsWith(condition.notStarting);
  const find = finder([isExclusion ? condition.not : condition].flat().map((value) => [textOf(value), true] as const));
  return (text) => (find(text) === undefined) === isExclusion;
}

export function meetsAll(
  conditions: Conditions,
  indexOf: (path: string) => number,
): (values: readonly string[]) => boolean {
  const tests = Object.entries(conditions).map(([path, condition]) => ({ at: indexOf(path), test: meets(condition) }));
  return (values) => tests.every(({ at, test }) => test(values[at] as string));
}
