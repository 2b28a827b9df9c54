const dateAlone = /^(?:\d{8}|\d+[-/. ]\w+[-/. ]\d+)$/;
const withSeconds = /:\d\d:\d\d|^\d{9}/;

/** How exactly a time is written. Undefined for a blank, and for other text. */
export function precisionOf(written: string): 'day' | 'minute' | 'second' | undefined {
  if (withSeconds.test(written)) return 'second';
  if (written.includes(':')) return 'minute';
  return written.length > 7 && dateAlone.test(written) ? 'day' : undefined;
}
