import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { artistId, songId } from '../samples/catalogue.js';
import { writerId } from '../samples/royalties.js';
import { storedFolder } from './folders.js';
import type { Bench } from './job.js';
import { monthOptions } from './month-of-plays.js';

const TERRITORIES = ['A', 'E', 'AP', 'J', 'AU'];

const poolsOf = (month: string): string[] =>
  TERRITORIES.flatMap((territory, index) => [
    `${month},${territory},paid,${20_011 - index * 3001}.37,EUR`,
    `${month},${territory},free,${5003 - index * 701}.91,EUR`,
  ]);

/** Ten pools a month, and each song split between one of 10,000 artists and one of 20,000 writers. */
export function booksInbox(bench: Bench, months: readonly string[]): Promise<string> {
  const { songs = 0 } = monthOptions(bench);
  return storedFolder(bench, 'royalties-inbox', [songs, months], async (inbox) => {
    const pools = months.flatMap(poolsOf);
    const splits = Array.from({ length: songs }, (_, song) => [
      `${songId(song)},${artistId(song % bench.scaled(10_000))},70`,
      `${songId(song)},${writerId(song % bench.scaled(20_000))},30`,
    ]);
    await mkdir(join(inbox, 'lookups'));
    await writeFile(join(inbox, 'lookups/revenue.csv'), `${pools.join('\n')}\n`);
    await writeFile(join(inbox, 'lookups/splits.csv'), `${splits.flat().join('\n')}\n`);
  });
}

/** A deal with both minimums for each of those payees, and the pools again with their subscribers. */
export function dealsInbox(bench: Bench, month: string): Promise<string> {
  return storedFolder(bench, 'deals-inbox', [bench.scaled(10_000), month], async (inbox) => {
    const payees = [
      ...Array.from({ length: bench.scaled(10_000) }, (_, index) => artistId(index)),
      ...Array.from({ length: bench.scaled(20_000) }, (_, index) => writerId(index)),
    ];
    const deals = payees.map((payee, index) => `${payee},${50 + (index % 50)},0.004${index % 10},0.31,EUR\n`);
    const pools = poolsOf(month).map((pool, index) => `${pool},${20_000 - index * 1500}\n`);
    await mkdir(join(inbox, 'lookups'));
    await writeFile(
      join(inbox, 'lookups/deals.csv'),
      `payee_id,share,per_play,per_subscriber,currency\n${deals.join('')}`,
    );
    await writeFile(
      join(inbox, 'lookups/revenue.csv'),
      `month,territory,tier,amount,currency,subscribers\n${pools.join('')}`,
    );
  });
}
