import { readPercent } from '../../formats/amounts.js';
import type { Field } from '../../formats/contract.js';
import { patternReader } from '../../formats/times/patterns.js';
import { readDecimal, readNumber } from '../../formats/values.js';
import { type FieldDeclaration, unitMilliseconds } from '../../settings/declaration.js';
import { unknownLength } from '../plays.js';
import { finder, textOf } from './conditions.js';

type Conversion = (text: string) => string;

/** The fields of any feed that hold seconds. */
export const isDuration = ({ name, kind }: Field): boolean => kind === 'number' && /^(?:duration|length)$/.test(name);

const clockLength = /^(?:(\d+):)?(\d+):([0-5]\d(?:\.\d+)?)$/;
const plausibleMs = { from: 1e11, until: Date.UTC(2100, 0, 1) };

/**
 * Rewrites a value as the feed would have it sent. One that does not fit the declaration keeps its text with a remark,
 * so the feed rejects it, and shows why.
 */
export function conversionOf(
  field: Field,
  given: FieldDeclaration,
  comments: readonly string[],
): Conversion | undefined {
  const steps: Conversion[] = [];
  if (takesPart(given)) steps.push(partOf(given));
  if (given.map || given.default !== undefined) steps.push(lookUp(given));
  if (given.format) steps.push(fromPattern(given.format));
  const { ifNegative } = given;
  const unit = Array.isArray(given.unit) ? undefined : given.unit;
  if (unit === 'fraction') steps.push(fromFraction);
  else if (field.kind === 'time') {
    if (unit) steps.push(fromUnixTime(unit));
    if (given.wallClock === true || comments.includes(given.wallClock as string)) steps.push(asWallClock);
  } else if (isDuration(field)) steps.push(toSeconds(unit ?? 's', ifNegative));
  if (steps.length < 2) return steps[0];
  return (text) => steps.reduce((value, step) => step(value), text);
}

export const takesPart = ({ after, before, strip }: FieldDeclaration): boolean => Boolean(after ?? before ?? strip);

function partOf({ after, before, strip: { start, end } = {} }: FieldDeclaration): Conversion {
  return (whole) => {
    let text = whole;
    if (after) text = text.includes(after) ? text.slice(text.indexOf(after) + after.length) : '';
    if (before && text.includes(before)) text = text.slice(0, text.indexOf(before));
    if (start && text.startsWith(start)) text = text.slice(start.length);
    if (end && text.endsWith(end)) text = text.slice(0, -end.length);
    return text.trim();
  };
}

function lookUp({ map, default: fallback }: FieldDeclaration): Conversion {
  const find = finder(Object.entries(map ?? {}).map(([key, value]) => [key.trim(), textOf(value)] as const));
  const other = fallback === undefined ? undefined : textOf(fallback);
  return (text) => find(text) ?? (map || text === '' ? other : undefined) ?? text;
}

function fromPattern(format: string): Conversion {
  const read = patternReader(format);
  return (text) => text && (read(text) ?? `${text} (not ${format})`);
}

/** A value with a percent sign is no fraction, whatever its column is declared to hold. */
function fromFraction(text: string): string {
  const fraction = text.includes('%') ? undefined : readPercent(text);
  const percent = fraction && readDecimal(`${fraction}e2`);
  return percent ? `${percent}%` : text;
}

function fromUnixTime(unit: keyof typeof unitMilliseconds): Conversion {
  const factor = unitMilliseconds[unit];
  return (text) => {
    const number = readNumber(text);
    if (!number) return text;
    const ms = factor < 1 ? Math.floor(number / Math.round(1 / factor)) : Math.round(number * factor);
    return ms >= plausibleMs.from && ms < plausibleMs.until ? String(ms) : `${text} (as ${unit})`;
  };
}

/** A device that knows no zone counts its seconds from 1970 on its own clock. */
function asWallClock(text: string): string {
  const number = readNumber(text);
  const ms = number < plausibleMs.from ? number * 1000 : number;
  return ms >= plausibleMs.from && ms < plausibleMs.until ? new Date(ms).toISOString().slice(0, -1) : text;
}

function toSeconds(unit: keyof typeof unitMilliseconds, ifNegative: FieldDeclaration['ifNegative']): Conversion {
  const factor = unitMilliseconds[unit];
  return (text) => {
    const number = readNumber(text);
    if (number < 0) return ifNegative ? unknownLength : text;
    if (number >= 0) return unit === 's' ? text : String((number * factor) / 1000);
    const [, hours = 0, minutes, seconds] = clockLength.exec(text) ?? [];
    return minutes === undefined ? text : String((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds));
  };
}
