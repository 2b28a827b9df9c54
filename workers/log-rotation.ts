import { copyFileSync, existsSync, readdirSync, renameSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { alone } from './roster.js';

const mostBytes = 10 * 1024 * 1024;
const filesKept = 5;
const checkMs = 30_000;

/** Rotates the home's logs now and from time to time, until the returned function is called. */
export function keepLogsShort(home: string): () => Promise<void> {
  const folder = join(home, 'logs');
  const tooLong = (): string[] =>
    readdirSync(folder)
      .filter((name) => name.endsWith('.log'))
      .map((name) => join(folder, name))
      .filter((path) => statSync(path).size > mostBytes);
  const check = async (): Promise<void> => {
    if (tooLong().length > 0) await alone(join(home, 'run', 'logs.lock'), async () => tooLong().forEach(rotate));
  };
  // There may be no logs yet, or no room for a copy.
  let checking = check().catch(() => {});
  const timer = setInterval(() => {
    checking = checking.then(check).catch(() => {});
  }, checkMs).unref();
  return () => {
    clearInterval(timer);
    return checking;
  };
}

/** Copied and emptied, not renamed, because servers and other commands keep appending to the open file. */
function rotate(path: string): void {
  for (let age = filesKept; age > 1 && existsSync(`${path}.1`); age--)
    if (existsSync(`${path}.${age - 1}`)) renameSync(`${path}.${age - 1}`, `${path}.${age}`);
  copyFileSync(path, `${path}.1`);
  truncateSync(path);
}
