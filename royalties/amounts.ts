import { currenciesByDigits } from '../formats/currencies.js';
import { isIn } from '../storage/duckdb/statement.js';
import { type Sql, sql } from '../storage/sql.js';

// `Money` in DuckDB: a whole number of minor units, in a row that has its `currency`.

function byDecimals(value: (minorUnit: Sql, perMajorUnit: Sql) => Sql): Sql {
  const has = (digits: 0 | 3 | 4): Sql => isIn(sql`currency`, currenciesByDigits[digits]);
  return sql`
    case when ${has(0)} then ${value(sql`1`, sql`1`)} when ${has(3)} then ${value(sql`0.001`, sql`1000`)}
      when ${has(4)} then ${value(sql`0.0001`, sql`10000`)} else ${value(sql`0.01`, sql`100`)} end`;
}

/** As `Money` prints it. */
export function amountText(units: Sql): Sql {
  return byDecimals((minorUnit) => sql`((${units})::decimal(18, 0) * ${minorUnit})::text`);
}

/** Of decimal text. */
export function minorUnits(amount: Sql): Sql {
  return sql`((${amount})::decimal(28, 4) * ${byDecimals((_, perMajorUnit) => perMajorUnit)})::bigint`;
}
