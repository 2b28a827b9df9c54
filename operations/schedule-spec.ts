import type { ScheduleSpec } from '@temporalio/client';
import { zoneOffsets } from '../formats/times/zones.js';
import type { Cadence, Cron } from '../settings/cadence.js';

const minuteMs = 60_000;
const weekMs = 7 * 86_400_000;
/** `up` applies the schedule again whenever it starts. */
const weeksAhead = 520;

/** Says a cadence in Temporal's terms, which differ from crontab's. */
export function scheduleSpec(cadence: Cadence, timezone: string, nowMs = Date.now()): ScheduleSpec {
  if ('everySeconds' in cadence) return { intervals: [{ every: cadence.everySeconds * 1000 }] };
  const { minutes, hours, months, dates } = cadence.cron;
  // Temporal wants both a line's day and its weekday to match, so "either" takes two lines.
  const lines = dates.map(({ days, weekdays }) => [minutes, hours, days, months, weekdays].join(' '));
  return {
    cronExpressions: [...lines, ...madeUpRuns(cadence.cron, timezone, nowMs)],
    // Temporal minds the letter case.
    timezone: new Intl.DateTimeFormat('en', { timeZone: timezone }).resolvedOptions().timeZone,
  };
}

/** A line for each moment at which the clocks jump over a run. Temporal would skip the run, and cron makes up for it. */
function madeUpRuns(cron: Cron, timezone: string, nowMs: number): string[] {
  const offsetAt = zoneOffsets(timezone);
  const lines: string[] = [];
  for (let week = 0; week < weeksAhead; week++) {
    let [low, high] = [nowMs + week * weekMs, nowMs + (week + 1) * weekMs];
    const [before, after] = [offsetAt(low), offsetAt(high)];
    if (after <= before) continue;
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (offsetAt(middle) === before) low = middle;
      else high = middle;
    }
    const skipped = Array.from({ length: (after - before) / minuteMs }, (_, index) => high + before + index * minuteMs);
    if (!skipped.some((wallMs) => matches(cron, new Date(wallMs)))) continue;
    const wall = new Date(high + after);
    const date = `${wall.getUTCDate()} ${wall.getUTCMonth() + 1} * ${wall.getUTCFullYear()}`;
    lines.push(`${wall.getUTCMinutes()} ${wall.getUTCHours()} ${date}`);
  }
  return lines;
}

function matches({ minutes, hours, months, dates }: Cron, wall: Date): boolean {
  return (
    minutes.includes(wall.getUTCMinutes()) &&
    hours.includes(wall.getUTCHours()) &&
    months.includes(wall.getUTCMonth() + 1) &&
    dates.some(({ days, weekdays }) => days.includes(wall.getUTCDate()) && weekdays.includes(wall.getUTCDay()))
  );
}
