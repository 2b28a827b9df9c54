import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { existsSync, readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';

const hasProc = existsSync('/proc/self/stat');

/** False too where /proc belongs to another PID namespace, and so lists other processes under our numbers. */
export const hasOwnProc: boolean = hasProc && readlinkSync('/proc/self') === String(process.pid);

/** Process ids mean something only within one boot of one machine or container. */
const scope = hash(
  'sha1',
  hasProc ? readFileSync('/proc/sys/kernel/random/boot_id', 'utf8') + readlinkSync('/proc/self/ns/pid') : hostname(),
).slice(0, 6);

/** Names a live process in a way that a later one with the same id can't match. Gives nothing for a dead one. */
export function stampOf(pid: number): string | undefined {
  try {
    const { state, started } = hasOwnProc ? fromProc(pid) : hasProc ? fromSignal(pid) : fromPs(pid);
    return /^[ZX]/.test(state) ? undefined : `${pid}-${scope}-${started}`;
  } catch {
    return undefined;
  }
}

export const ownStamp: string = stampOf(process.pid) ?? `${process.pid}-${scope}-0`;

export function pidOf(stamp: string): number {
  return Number.parseInt(stamp, 10);
}

/** False for a process of another container, machine or boot, which can be neither seen nor signalled. */
export function isLocal(stamp: string): boolean {
  return stamp.includes(`-${scope}-`);
}

/** True only of a local process. */
export function isAlive(stamp: string): boolean {
  return stampOf(pidOf(stamp)) === stamp;
}

/** False for a process elsewhere, of which nothing can be known. */
export function isKnownDead(stamp: string): boolean {
  return isLocal(stamp) && !isAlive(stamp);
}

function fromProc(pid: number): { state: string; started: string } {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return { state: fields[0] ?? '', started: fields[19] ?? '' };
}

function fromSignal(pid: number): { state: string; started: string } {
  process.kill(pid, 0);
  return { state: 'R', started: '0' };
}

function fromPs(pid: number): { state: string; started: string } {
  const env = { ...process.env, TZ: 'UTC', LC_ALL: 'C' };
  const line = execFileSync('ps', ['-o', 'stat=,lstart=', '-p', String(pid)], { encoding: 'utf8', env }).trim();
  return { state: line, started: line.slice(line.indexOf(' ')).replace(/\D/g, '') };
}
