import type { Limits } from './contract.js';

export { explainTime, timeReader } from './times/times.js';

const decimal = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const maxDecimalDigits = 100;
const flagWords = new Map<string, 0 | 1>([
  ...['true', 't', 'yes', 'y'].map((word) => [word, 1] as const),
  ...['false', 'f', 'no', 'n'].map((word) => [word, 0] as const),
]);

/** Undefined for anything that is not a flag, a blank included. */
export function readFlag(text: string): 0 | 1 | undefined {
  if (text === '0') return 0;
  if (text === '1') return 1;
  const number = readNumber(text);
  if (number === 0) return 0;
  return number === 1 ? 1 : flagWords.get(text.toLowerCase());
}

/** Stricter than `Number`, which also takes '', '0x10' and 'Infinity'. */
export function readNumber(text: string): number {
  if (text.length === 1) {
    const digit = text.charCodeAt(0) - 48;
    return digit >= 0 && digit <= 9 ? digit : Number.NaN;
  }
  const number = decimal.test(text) ? Number(text) : Number.NaN;
  return Number.isFinite(number) ? number : Number.NaN;
}

/** The exact value as plain decimal text, with no exponent and no needless zeros. */
export function readDecimal(text: string): string | undefined {
  const match = text.length <= maxDecimalDigits ? decimal.exec(text) : null;
  if (!match) return undefined;
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const shift = Number(exponent);
  if (Math.abs(shift) > maxDecimalDigits) return undefined;
  const zeros = '0'.repeat(Math.abs(shift));
  const padded = zeros + whole + fraction + zeros;
  const point = zeros.length + whole.length + shift;
  const before = padded.slice(0, point).replace(/^0+/, '') || '0';
  const after = padded.slice(point).replace(/0+$/, '');
  const size = after ? `${before}.${after}` : before;
  return sign === '-' && size !== '0' ? `-${size}` : size;
}

/** The exact value of text that is known to be a decimal number. */
export function fractionOf(text: string): { numerator: bigint; denominator: bigint } {
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = decimal.exec(text) as RegExpExecArray;
  const shift = Number(exponent) - fraction.length;
  const [digits, power] = [BigInt(sign + whole + fraction), 10n ** BigInt(Math.abs(shift))];
  return shift > 0 ? { numerator: digits * power, denominator: 1n } : { numerator: digits, denominator: power };
}

/** Says nothing of blanks: whether an id may be absent is the caller's rule. */
export function isValidId(text: string, limits: Pick<Limits, 'idLength'>): boolean {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x20 || (code >= 0x7f && (code <= 0x9f || code === 0xfffd))) return false;
  }
  return text.length <= limits.idLength;
}
