import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type FitOptions, fitTastes, type PlayMatrix, PlayMatrixBuilder } from '../audiences/index.js';

export interface LastfmSplit {
  /** Last.fm counts plays of artists, so they take the place of songs. */
  readonly training: PlayMatrix;
  readonly heldOut: ReadonlyMap<number, ReadonlySet<number>>;
}

type Scorer = (user: number, artist: number) => number;

export const RANK = 10;
export const ITERATIONS = 5;
const TOP = 10;

/** By a row's number modulo five. Tuning neither fits nor scores the rows of the test. */
const SPLITS = { validation: { heldOut: 0, unseen: 2 }, test: { heldOut: 2, unseen: undefined } };

export const playsFile = (referenceData: string): string => join(referenceData, 'lastfm', 'user_artists.dat');

export async function splitLastfm(referenceData: string, name: keyof typeof SPLITS): Promise<LastfmSplit> {
  const [, ...rows] = (await readFile(playsFile(referenceData), 'utf8')).trim().split('\n');
  const training = new PlayMatrixBuilder();
  const heldOut = new Map<number, Set<number>>();
  for (const [index, row] of rows.entries()) {
    const [user, artist, plays] = row.split('\t').map(Number) as [number, number, number];
    const fifth = (index + 1) % 5;
    if (fifth === SPLITS[name].heldOut) heldOut.set(user, (heldOut.get(user) ?? new Set<number>()).add(artist));
    else if (fifth !== SPLITS[name].unseen) training.add(user, artist, plays);
  }
  return { training: await training.build(), heldOut };
}

export async function fittedPrecision(
  split: LastfmSplit,
  options: Pick<FitOptions, 'method' | 'objective' | 'seed'>,
): Promise<number> {
  const { users, songs } = await fitTastes(split.training, { ...options, rank: RANK, iterations: ITERATIONS });
  return precision(split, (user, artist) => {
    let score = 0;
    for (let i = 0; i < RANK; i++)
      score += (users.values[user * RANK + i] ?? 0) * (songs.values[artist * RANK + i] ?? 0);
    return score;
  });
}

/** Recommends to everyone the artists with the most listeners. */
export function popularityPrecision(split: LastfmSplit): number {
  const { starts } = split.training.bySong;
  return precision(split, (_, artist) => (starts[artist + 1] ?? 0) - (starts[artist] ?? 0));
}

/** The share of recommendations that were held out, over the users who have any row held out. */
function precision({ training, heldOut }: LastfmSplit, score: Scorer): number {
  let hits = 0;
  for (const [user, artists] of heldOut) {
    hits += recommend(training, user, score).filter((artist) => artists.has(artist)).length;
  }
  return hits / (TOP * heldOut.size);
}

function recommend({ songs, byUser }: PlayMatrix, user: number, score: Scorer): number[] {
  const known = new Set(byUser.columns.subarray(byUser.starts[user], byUser.starts[user + 1]));
  const best: { artist: number; score: number }[] = [];
  let toBeat = Number.NEGATIVE_INFINITY;
  for (let artist = 0; artist < songs; artist++) {
    const candidate = score(user, artist);
    if (candidate <= toBeat || known.has(artist)) continue;
    best.push({ artist, score: candidate });
    best.sort((a, b) => b.score - a.score).splice(TOP);
    toBeat = best[TOP - 1]?.score ?? toBeat;
  }
  return best.map(({ artist }) => artist);
}
