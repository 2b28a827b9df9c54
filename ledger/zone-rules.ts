import { isUtc, zoneOffsets } from '../formats/times/zones.js';
import type { Duck } from '../storage/duckdb/engine.js';
import { sql } from '../storage/sql.js';

/** Node dates a record as it is loaded, and DuckDB dates it for reports in another zone. Each has its own copy of the rules. */
export async function zoneDisagreement(
  duck: Duck,
  timezone: string,
  from: string,
  to: string,
): Promise<string | undefined> {
  if (isUtc(timezone)) return undefined;
  const days = await duck.rows<{ day: string; ms: number; offset_ms: number }>(sql`
    select noon::date as day, epoch_ms(noon) as ms, epoch_ms(timezone(${timezone}, make_timestamptz(ms * 1000))) - ms as offset_ms
    from generate_series(${from}::date + interval 12 hour, ${to}::date + interval 12 hour, interval 1 day) days (noon) order by noon`);
  const offsetAt = zoneOffsets(timezone);
  const first = days.find(({ ms, offset_ms }) => offsetAt(ms) !== offset_ms);
  if (!first) return undefined;
  return `Node (zone rules ${process.versions.tz}) and DuckDB disagree about the clocks of ${timezone} from ${first.day}, so a record near midnight may be on the wrong day.`;
}

export const zoneAdvice = 'Update Node and Spinmill, and then reprocess those days.';
