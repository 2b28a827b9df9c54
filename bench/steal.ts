import { readFileSync } from 'node:fs';

const [IDLE, WAITING, STOLEN] = [3, 4, 7];

function ticks(): number[] {
  try {
    return (readFileSync('/proc/stat', 'utf8').split('\n', 1)[0] as string).split(/ +/).slice(1, 9).map(Number);
  } catch {
    return [];
  }
}

/** Gives the share of the cores' busy time, from now on, that a virtual machine's host keeps from them. Only Linux tells. */
export function watchSteal(): () => number {
  const before = ticks();
  return () => {
    const spent = ticks().map((now, kind) => (kind === IDLE || kind === WAITING ? 0 : now - (before[kind] ?? 0)));
    return (spent[STOLEN] ?? 0) / spent.reduce((sum, part) => sum + part, 0) || 0;
  };
}
