export type Cadence = { everySeconds: number } | { cron: string };

const unitSeconds: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };
const interval = /^(?:every\s+)?(\d+)?\s*(s|secs?|seconds?|m|mins?|minutes?|h|hours?|d|days?)$/i;
const fiveCronFields = /^[\d*/,-]+(\s+[\d*/,-]+){2}(\s+[\w*/,-]+){2}$/;

/** Reads `every 3 hours`, `90m` or a five-field cron line. */
export function readCadence(text: string): Cadence | undefined {
  const trimmed = text.trim();
  const [, count = '1', unit] = interval.exec(trimmed) ?? [];
  const everySeconds = Number(count) * (unitSeconds[unit?.charAt(0).toLowerCase() ?? ''] ?? 0);
  if (everySeconds > 0) return { everySeconds };
  return fiveCronFields.test(trimmed) ? { cron: trimmed } : undefined;
}
