const dayMs = 86_400_000;
const utcNames = new Set(['UTC', 'Etc/UTC', 'GMT', 'Etc/GMT']);
const offsetsByZone = new Map<string, (epochMs: number) => number>();

/** One UTC day of a zone. No zone changes its clocks twice in a day. */
interface Day {
  readonly before: number;
  readonly changeAt: number;
  readonly after: number;
}

export function isUtc(name: string): boolean {
  return utcNames.has(name);
}

export function isTimezone(name: string): boolean {
  if (utcNames.has(name)) return true;
  // Newer runtimes accept "+02:00", which Postgres would read with the opposite sign.
  if (!/^[A-Za-z]/.test(name)) return false;
  try {
    offsetFormat(name);
    return true;
  } catch {
    return false;
  }
}

/** Milliseconds to add to an instant to get the zone's wall clock. */
export function zoneOffsets(timezone: string): (epochMs: number) => number {
  if (utcNames.has(timezone)) return () => 0;
  const offsets = offsetsByZone.get(timezone) ?? cachedOffsets(offsetFormat(timezone));
  offsetsByZone.set(timezone, offsets);
  return offsets;
}

/** A wall-clock time that happens twice, or never, takes the offset in force before the clocks changed. */
export function wallClockReader(timezone: string): (wallMs: number) => number {
  if (utcNames.has(timezone)) return (wallMs) => wallMs;
  const offsetAt = zoneOffsets(timezone);
  return (wallMs) => {
    const before = offsetAt(wallMs - dayMs);
    if (offsetAt(wallMs - before) === before) return wallMs - before;
    const after = offsetAt(wallMs + dayMs);
    return wallMs - (offsetAt(wallMs - after) === after ? after : before);
  };
}

function offsetFormat(timeZone: string): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
}

function cachedOffsets(format: Intl.DateTimeFormat): (epochMs: number) => number {
  const days = new Map<number, Day>();
  return (epochMs) => {
    if (Number.isNaN(epochMs)) return Number.NaN;
    const number = Math.floor(epochMs / dayMs);
    let day = days.get(number);
    if (!day) {
      day = measureDay(format, number * dayMs);
      days.set(number, day);
    }
    return epochMs < day.changeAt ? day.before : day.after;
  };
}

function measureDay(format: Intl.DateTimeFormat, start: number): Day {
  let low = start;
  let high = start + dayMs;
  const before = askOffset(format, low);
  const after = askOffset(format, high);
  while (before !== after && high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (askOffset(format, middle) === before) low = middle;
    else high = middle;
  }
  return { before, changeAt: high, after };
}

function askOffset(format: Intl.DateTimeFormat, epochMs: number): number {
  const match = /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(epochMs));
  if (!match) return 0;
  const seconds = Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match[4] ?? 0);
  return (match[1] === '-' ? 0 - seconds : seconds) * 1000;
}
