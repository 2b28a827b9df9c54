import { type Fact, twinTimes } from '../../feeds/facts.js';
import { playsWithIds } from '../../feeds/plays.js';
import { valuesTable } from '../../storage/duckdb/statement.js';
import { type Sql, sql } from '../../storage/sql.js';
import { overlap, type Part, type TimeSpan } from '../parts/list.js';
import { readingNamed } from '../readings.js';
import { twinMs } from './duplicates.js';

/** The times and the readings of some records. */
export type Extent = TimeSpan & Pick<Part, 'readings'>;

export const widened = ({ first_ms, last_ms }: TimeSpan, ms: number): TimeSpan => ({
  first_ms: first_ms - ms,
  last_ms: last_ms + ms,
});

/** Plays with one event id are equal, whatever their times. */
const hasEventIds = ({ readings }: Extent): boolean =>
  readings.some((name) => readingNamed(name).feed === playsWithIds);

/** The parts that may hold a twin of a record in reach of some extents. */
export function partsNear<Own extends Extent>(parts: readonly Own[], extents: readonly Extent[]): Own[] {
  const [anyTime, spans] = [extents.some(hasEventIds), extents.map((extent) => widened(extent, 2 * twinMs))];
  return parts.filter((part) => (anyTime && hasEventIds(part)) || spans.some((span) => overlap(part, span)));
}

/** A condition for the records that may equal one of some extents. */
export function inReachOf(fact: Fact, extents: readonly Extent[]): Sql {
  const spans = valuesTable(
    { first_ms: 'bigint', last_ms: 'bigint' },
    extents.map((extent) => widened(extent, twinMs)),
  );
  const { first, last } = twinTimes(fact);
  return sql`if(target = ${playsWithIds.target}, ${extents.some(hasEventIds)}, exists (from ${spans} where ${first} <= last_ms and ${last} >= first_ms))`;
}
