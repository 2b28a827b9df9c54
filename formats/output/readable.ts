/** A duration for people, in its two largest units. */
export function readableSeconds(total: number): string {
  if (total < 59.95) return `${Number(total.toFixed(total < 10 ? 2 : 1))}s`;
  const whole = Math.round(total);
  const [days, hours, minutes] = [
    Math.floor(whole / 86_400),
    Math.floor(whole / 3600) % 24,
    Math.floor(whole / 60) % 60,
  ];
  const pair = (large: string, small: number, unit: string): string =>
    `${large} ${String(small).padStart(2, '0')}${unit}`;
  if (days > 0) return pair(`${withSeparators(days)}d`, hours, 'h');
  return hours > 0 ? pair(`${hours}h`, minutes, 'm') : pair(`${minutes}m`, whole % 60, 's');
}

/** Works on decimal text too, so that money never passes through floating point. */
export function withSeparators(value: number | string): string {
  return String(value).replace(/\d+/, (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** With a minus sign that is as wide as a digit. */
export const signed = (amount: string): string => withSeparators(amount).replace('-', '−');

export function readableTime(time: Date): string {
  return `${time.toISOString().slice(0, 19).replace('T', ' ')}Z`;
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${withSeparators(count)} ${count === 1 ? one : many}`;
}

/** As one word of a command that a person may paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
