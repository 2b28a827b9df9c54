import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isAlive, ownStamp } from './process-stamp.js';

let entries = 0;

/** Signs this process into a folder of empty files named after processes, and returns how to sign out. */
export function signIn(roster: string): () => void {
  const path = join(roster, `${ownStamp}.${++entries}`);
  mkdirSync(roster, { recursive: true });
  writeFileSync(path, '');
  return () => rmSync(path, { force: true });
}

/** Counts the entries of live processes, and clears the others, so that a killed process leaves nothing stale. */
export function headcount(roster: string): number {
  mkdirSync(roster, { recursive: true });
  const names = readdirSync(roster);
  const dead = names.filter((name) => !isAlive(name.split('.')[0] ?? ''));
  for (const name of dead) rmSync(join(roster, name), { force: true });
  return names.length - dead.length;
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
