import { identifier, type Sql } from '../storage/sql.js';

/** A view of counted records over a table partitioned by day, which also holds duplicates and unpublished rows. */
export type Fact = 'plays' | 'views' | 'clicks';

export const facts: readonly Fact[] = ['plays', 'views', 'clicks'];

export function storedTable(fact: Fact): Sql {
  return identifier(`${fact}_stored`);
}
