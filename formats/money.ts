import { currencyDigits } from './currencies.js';
import { fractionOf } from './values.js';

/** ISO 4217's code for an amount in no currency, such as a report's. It is counted in hundredths. */
export const noCurrency = 'XXX';

export const decimalsOf = (currency: string): number => currencyDigits(currency) ?? 2;

/** An exact amount: a whole number of its currency's minor units. Amounts of two currencies never mix. */
export class Money {
  constructor(
    readonly units: bigint,
    readonly currency: string,
  ) {}

  /** Of decimal text, however many zeros end it. */
  static of(amount: string, currency: string): Money {
    const { numerator, denominator } = fractionOf(amount);
    const scaled = numerator * 10n ** BigInt(decimalsOf(currency));
    if (scaled % denominator !== 0n) throw new RangeError(`${amount} has more decimals than ${currency}.`);
    return new Money(scaled / denominator, currency);
  }

  /** The nearest to a fraction of the major unit that is not negative, rounded half up. */
  static nearest(numerator: bigint, denominator: bigint, currency: string): Money {
    const scaled = numerator * 10n ** BigInt(decimalsOf(currency));
    return new Money((2n * scaled + denominator) / (2n * denominator), currency);
  }

  /** Groups amounts by currency, and puts the largest of each first. */
  static largestFirst(a: Money, b: Money): number {
    return a.currency.localeCompare(b.currency) || Number(b.units - a.units);
  }

  plus(other: Money): Money {
    if (other.currency !== this.currency) throw new RangeError(`${other.currency} can't be added to ${this.currency}.`);
    return new Money(this.units + other.units, this.currency);
  }

  minus({ units, currency }: Money): Money {
    return this.plus(new Money(-units, currency));
  }

  /** With exactly its currency's decimals, as it is stored and exported. */
  toString(): string {
    const { units } = this;
    const decimals = decimalsOf(this.currency);
    const digits = String(units < 0n ? -units : units).padStart(decimals + 1, '0');
    const point = digits.length - decimals;
    return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${decimals > 0 ? '.' : ''}${digits.slice(point)}`;
  }
}

/** Of a stored line or pool. */
export const moneyOf = ({ amount, currency }: { amount: string; currency: string }): Money =>
  Money.of(amount, currency);
