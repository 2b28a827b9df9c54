/** Every rate and amount that is read has fewer decimals. */
const scale = 60;

export const one = 10n ** BigInt(scale);

/** Decimal text, with or without an exponent, as a multiple of 1 / `one`. */
export function exactly(text: string): bigint {
  const [, whole = '', fraction = '', exponent = '0'] = /^(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  const shift = scale - fraction.length + Number(exponent);
  const digits = BigInt(whole + fraction);
  return shift >= 0 ? digits * 10n ** BigInt(shift) : digits / 10n ** BigInt(-shift);
}

export function centsText(cents: bigint): string {
  const digits = String(cents).padStart(3, '0');
  return `${digits.slice(0, -2)}.${digits.slice(-2)}`;
}

export const descending = (a: bigint, b: bigint): number => (a === b ? 0 : a < b ? 1 : -1);

/** Splits whole units by weights. Each gets its whole units, and those left over go to the largest remainders, then the first. */
export function apportion(units: bigint, weights: readonly bigint[]): bigint[] {
  const total = weights.reduce((sum, weight) => sum + weight, 0n);
  const shares = weights.map((weight) => ({ units: (units * weight) / total, remainder: (units * weight) % total }));
  const left = Number(shares.reduce((rest, share) => rest - share.units, units));
  for (const share of shares.toSorted((a, b) => descending(a.remainder, b.remainder)).slice(0, left)) share.units++;
  return shares.map((share) => share.units);
}
