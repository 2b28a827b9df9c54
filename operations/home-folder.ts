import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import { alone } from '../workers/roster.js';
import { stopLeftServers } from './servers.js';

/** Where a backup is made, inside the folder that it is for. Its `id` leaves last. */
export const unfinished = '.unfinished';

export async function refuseHalfBackup(home: string): Promise<void> {
  if (!existsSync(join(home, unfinished)) || existsSync(join(home, 'id'))) return;
  await stopLeftServers(join(home, unfinished));
  throw new Error(
    `${home} is no home, but a backup that was cut short or is still being made. To make it again, give that folder to spinmill backup.`,
  );
}

/** Makes the home's folders, and returns an id that stays with the home when it is moved or restored. */
export async function prepareHome(
  home: string,
  { inbox, archive, exports, lake }: Settings,
  needsFolders: boolean,
): Promise<{ homeId: string; isNewHome: boolean }> {
  await refuseHalfBackup(home);
  for (const folder of [home, inbox, archive, exports, lake].filter((place) => !place.startsWith('s3://'))) {
    try {
      mkdirSync(folder, { recursive: true });
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // The commands that show what is wrong must run all the same.
      if (folder !== home && !needsFolders) continue;
      throw code === 'ENOSPC' ? error : new UsageError(`The folder ${folder} can't be made (${code}).`);
    }
  }
  const path = join(home, 'id');
  return alone(join(home, 'run', 'id.lock'), async () => {
    const known = readFileSync(path, { encoding: 'utf8', flag: 'a+' }).trim();
    const id = known || crypto.randomUUID().slice(0, 6);
    if (!known) writeFileSync(path, id, { flush: true });
    return { homeId: id, isNewHome: !known };
  });
}

/** A failed write does not say which file it was for. */
export function namingFullDisk(home: string): (error: Error) => never {
  return (error) => {
    if (!/ENOSPC|No space left on device/.test(error.message)) throw error;
    throw new Error(
      `The disk that holds ${home} is full. Free some space, then run this again. Its cache/ and logs/ can be deleted, and nothing else in it.`,
    );
  };
}
