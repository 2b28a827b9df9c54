import { currenciesByDigits } from '../formats/currencies.js';
import { isIn } from '../storage/duckdb/statement.js';
import { type Sql, sql } from '../storage/sql.js';

// In DuckDB money is a whole number of minor units. Everywhere else it is text with exactly its currency's decimals.

/** The text of some units of the row's `currency`. */
export function amountText(units: Sql): Sql {
  const has = (digits: 0 | 3 | 4): Sql => isIn(sql`currency`, currenciesByDigits[digits]);
  const whole = sql`(${units})::decimal(18, 0)`;
  return sql`
    case when ${has(0)} then ${whole}::text when ${has(3)} then (${whole} * 0.001)::text
      when ${has(4)} then (${whole} * 0.0001)::text else (${whole} * 0.01)::text end`;
}

export function minorUnits(text: Sql): Sql {
  return sql`replace(${text}, '.', '')::bigint`;
}
