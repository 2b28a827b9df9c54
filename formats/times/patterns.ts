type Piece = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second' | 'fraction' | 'half' | 'zone' | 'weekday';

/** Each piece as strftime names it, and as Java, Spark and Day.js do. */
const tokenTable: readonly (readonly [names: string, piece: Piece, pattern: string])[] = [
  ['%Y YYYY yyyy', 'year', '\\d{4}'],
  ['%y YY yy', 'year', '\\d\\d'],
  ['%B %b MMMM MMM', 'month', '[a-z]{3,9}'],
  ['%m MM M', 'month', '\\d\\d?'],
  ['%A %a EEEE EEE dddd ddd', 'weekday', '[a-z]{3,9}'],
  ['%d %e DD dd D d', 'day', '\\d\\d?'],
  ['%H %I HH hh H h', 'hour', '\\d\\d?'],
  ['%M mm', 'minute', '\\d\\d'],
  ['%S ss', 'second', '\\d\\d'],
  ['%f SSSSSS SSS', 'fraction', '\\d{1,9}'],
  ['%p A a', 'half', '[ap]m'],
  ['%z XXX ZZ X Z', 'zone', 'Z|UTC|GMT|[+-]\\d\\d(?::?\\d\\d)?'],
];
const tokens = new Map(
  tokenTable.flatMap(([names, piece, pattern]) => names.split(' ').map((name) => [name, { piece, pattern }] as const)),
);
const monthNames = 'january february march april may june july august september october november december'.split(' ');

function partsOf(pattern: string): { piece?: Piece; pattern: string; unknown?: string }[] {
  const isStrftime = pattern.includes('%');
  const words = isStrftime
    ? pattern
        .replace('%F', '%Y-%m-%d')
        .replace('%T', '%H:%M:%S')
        .matchAll(/%.?|[^%]/g)
    : pattern.matchAll(/'[^']*'|([A-Za-z])\1*|./g);
  return Array.from(words, ([word]) => {
    const isToken = isStrftime ? word.startsWith('%') : /^[A-Za-z]/.test(word) && word !== 'T';
    if (isToken) return tokens.get(word) ?? { pattern: '', unknown: word };
    const literal = word.replace(/^'(.*)'$/, '$1');
    return { pattern: literal.replace(/[^\w\s]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`) };
  });
}

export function patternProblem(pattern: string): string | undefined {
  const parts = partsOf(pattern);
  const pieces = parts.flatMap(({ piece }) => piece ?? []);
  const unknown = parts.find((part) => part.unknown)?.unknown;
  const example = 'write one like DD/MM/YYYY HH:mm:ss or %d/%m/%Y %H:%M:%S';
  if (unknown) return `${unknown} is no part of a time; ${example}`;
  if (new Set(pieces).size < pieces.length) return `it has a part twice; ${example}`;
  const isWhole = (['year', 'month', 'day'] as const).every((piece) => pieces.includes(piece));
  return isWhole ? undefined : `it needs a year, a month and a day; ${example}`;
}

/** Gives a function that rewrites a time of this pattern with its year first, or gives nothing if it has another form. */
export function patternReader(pattern: string): (text: string) => string | undefined {
  const source = partsOf(pattern).map(({ piece, pattern }) => (piece ? `(?<${piece}>${pattern})` : pattern));
  const whole = new RegExp(`^${source.join('').replaceAll(' ', ' +')}$`, 'i');
  return (text) => {
    const found: Partial<Record<Piece, string>> | undefined = whole.exec(text)?.groups;
    if (!found) return undefined;
    const { year = '', month = '', day, hour, minute = '00', second = '00', fraction, half = '', zone = '' } = found;
    const fullYear = year.length === 2 ? `${Number(year) < 70 ? 20 : 19}${year}` : year;
    const number = /\d/.test(month) ? month : monthNames.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
    const date = `${fullYear}-${number}-${day}`;
    return hour ? `${date} ${hour}:${minute}:${second}${fraction ? `.${fraction}` : ''}${half}${zone}` : date;
  };
}
