import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { artistId, songId } from '../samples/catalogue.js';
import { writerId } from '../samples/royalties.js';
import { storedFolder } from './folders.js';
import type { Bench } from './job.js';
import { monthOptions } from './month-of-plays.js';

const TERRITORIES = ['A', 'E', 'AP', 'J', 'AU'];

/** Ten pools a month, and each song split between one of 10,000 artists and one of 20,000 writers. */
export function booksInbox(bench: Bench, months: readonly string[]): Promise<string> {
  const { songs = 0 } = monthOptions(bench);
  return storedFolder(bench, 'royalties-inbox', [songs, months], async (inbox) => {
    const pools = months.flatMap((month) =>
      TERRITORIES.flatMap((territory, index) => [
        `${month},${territory},paid,${20_011 - index * 3001}.37,EUR`,
        `${month},${territory},free,${5003 - index * 701}.91,EUR`,
      ]),
    );
    const splits = Array.from({ length: songs }, (_, song) => [
      `${songId(song)},${artistId(song % bench.scaled(10_000))},70`,
      `${songId(song)},${writerId(song % bench.scaled(20_000))},30`,
    ]);
    await mkdir(join(inbox, 'lookups'));
    await writeFile(join(inbox, 'lookups/revenue.csv'), `${pools.join('\n')}\n`);
    await writeFile(join(inbox, 'lookups/splits.csv'), `${splits.flat().join('\n')}\n`);
  });
}
