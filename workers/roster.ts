import { mkdirSync, readdirSync, rmSync, statSync, utimes, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isAlive, isLocal, ownStamp } from './process-stamp.js';

// A process in another container can't be seen, so it counts for as long as it keeps touching its entry.
const touchMs = 2000;
const leaseMs = 20_000;
let entries = 0;

/** Tells a folder from any copy of it. It survives a move, and is the same in every container that mounts it. */
export function placeOf(folder: string): string {
  const { dev, ino } = statSync(folder, { bigint: true });
  return `${dev}-${ino}`;
}

/** Signs this process into a folder of empty files named after processes, and returns how to sign out. */
export function signIn(roster: string): () => void {
  mkdirSync(roster, { recursive: true });
  const path = join(roster, `${ownStamp}.${++entries}.${placeOf(roster)}`);
  writeFileSync(path, '');
  const touching = setInterval(() => utimes(path, new Date(), new Date(), () => {}), touchMs).unref();
  return () => {
    clearInterval(touching);
    rmSync(path, { force: true });
  };
}

export function headcount(roster: string): number {
  return signedIn(roster).length;
}

/** The stamps of live processes. It clears the other entries: those of killed processes, and those that were copied. */
export function signedIn(roster: string): string[] {
  mkdirSync(roster, { recursive: true });
  const here = placeOf(roster);
  const names = readdirSync(roster);
  const stale = names.filter((name) => {
    const [stamp = '', , place = here] = name.split('.');
    if (isLocal(stamp)) return place !== here || !isAlive(stamp);
    const touchedAt = statSync(join(roster, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return Math.abs(Date.now() - touchedAt) > leaseMs;
  });
  for (const name of stale) rmSync(join(roster, name), { force: true });
  return names.filter((name) => !stale.includes(name)).map((name) => name.split('.')[0] ?? '');
}

/** A lock between processes: whoever signs in and finds nobody else there has it. */
export async function alone<Result>(roster: string, work: () => Promise<Result>): Promise<Result> {
  for (;;) {
    const signOut = signIn(roster);
    try {
      if (headcount(roster) === 1) return await work();
    } finally {
      signOut();
    }
    await setTimeout(10 + Math.random() * 60);
  }
}
