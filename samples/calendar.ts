import type { SamplePlan } from './options.js';
import type { Random } from './random.js';

export const HOUR = 3600;
export const DAY = 24 * HOUR;

// Quiet nights, a morning commute and an evening peak.
const HOURLY_WEIGHTS = [4, 3, 2, 1, 1, 2, 4, 8, 10, 8, 7, 7, 8, 8, 8, 9, 11, 13, 14, 14, 13, 11, 9, 6];
const WEEKDAY_WEIGHTS_FROM_SUNDAY = [1.1, 0.9, 0.92, 0.96, 1, 1.2, 1.3];
const GROWTH_OVER_WINDOW = 0.25;
const RECORDS_THAT_CLOSE_A_FILE = 250_000;

/** The hours that one file covers: some days, or part of a busy one. */
export interface Span {
  readonly name: string;
  readonly hours: { readonly start: number; readonly records: number }[];
}

function weightOfHour(start: number, progress: number): number {
  const date = new Date(start * 1000);
  const rhythm = (HOURLY_WEIGHTS[date.getUTCHours()] ?? 1) * (WEEKDAY_WEIGHTS_FROM_SUNDAY[date.getUTCDay()] ?? 1);
  return rhythm * (1 + GROWTH_OVER_WINDOW * progress);
}

export function spreadOverWindow(plan: SamplePlan, total: number): Span[] {
  const weights = Array.from({ length: plan.hours }, (_, hour) =>
    weightOfHour(plan.start + hour * HOUR, hour / plan.hours),
  );
  const totalWeight = weights.reduce((sum, weight) => sum + weight);
  const spans: Span[] = [];
  let weightSoFar = 0;
  let placed = 0;
  let closesAt = { time: 0, placed: 0 };
  for (const [hour, weight] of weights.entries()) {
    weightSoFar += weight;
    const start = plan.start + hour * HOUR;
    const records = Math.round((total * weightSoFar) / totalWeight) - placed;
    if (records === 0) continue;
    if (start >= closesAt.time || placed >= closesAt.placed) {
      spans.push({ name: new Date(start * 1000).toISOString().slice(0, 13), hours: [] });
      closesAt = { time: start - (start % DAY) + plan.fileDays * DAY, placed: placed + RECORDS_THAT_CLOSE_A_FILE };
    }
    spans.at(-1)?.hours.push({ start, records });
    placed += records;
  }
  return spans;
}

/** One line for each record of the span, in time order. A few are the previous line again, as after a resend. */
export function* linesOver(
  span: Span,
  plan: SamplePlan,
  random: Random,
  lineAt: (seconds: number) => string,
): Generator<string> {
  let line = '';
  for (const { start, records } of span.hours) {
    for (let index = 0; index < records; index++) {
      const resent = random() < plan.duplicateShare && line !== '';
      if (!resent) line = lineAt(start + Math.min(HOUR - 0.01, ((index + random()) / records) * HOUR));
      yield line;
    }
  }
}

const dayTexts = new Map<number, string>();
const twoDigits = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, '0'));

/** `YYYY-MM-DD` in UTC. Cached, since `Date` would take most of the generator's time. */
export function dayText(seconds: number): string {
  const day = Math.floor(seconds / DAY);
  let text = dayTexts.get(day);
  if (text === undefined) {
    text = new Date(day * DAY * 1000).toISOString().slice(0, 10);
    dayTexts.set(day, text);
  }
  return text;
}

/** `YYYY-MM-DD HH:MM:SS` in UTC. */
export function timeText(seconds: number): string {
  const ofDay = Math.floor(seconds) % DAY;
  const clock = `${twoDigits[Math.floor(ofDay / HOUR)]}:${twoDigits[Math.floor(ofDay / 60) % 60]}`;
  return `${dayText(seconds)} ${clock}:${twoDigits[ofDay % 60]}`;
}
