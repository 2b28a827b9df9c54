import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { fitTastes, type Method, type PlayMatrix, PlayMatrixBuilder } from '../audiences/index.js';

export interface LastfmSplit {
  /** Last.fm counts plays of artists, so they take the place of songs. */
  readonly training: PlayMatrix;
  readonly heldOut: ReadonlyMap<number, ReadonlySet<number>>;
}

type Scorer = (user: number, artist: number) => number;

const RANK = 10;
const ITERATIONS = 5;
const TOP = 10;
const HOLD_OUT_EVERY = 5;
// This file runs from dist/bench, and the compiler does not copy Python.
const PEER = fileURLToPath(new URL('../../bench/peers/implicit_als.py', import.meta.url));

const playsFile = (referenceData: string): string => join(referenceData, 'lastfm', 'user_artists.dat');

/** Precision@10 on HetRec 2011 Last.fm with every fifth row held out. The fitted figures are means over three seeds. */
export async function measureLastfm(
  python: string,
  referenceData: string,
): Promise<{ spinmill: number; classic: number; implicit: number; popularity: number }> {
  const split = await splitLastfm(referenceData);
  const overSeeds = async (measure: (seed: number) => Promise<number>): Promise<number> =>
    ((await measure(1)) + (await measure(2)) + (await measure(3))) / 3;
  return {
    spinmill: await overSeeds((seed) => fittedPrecision(split, 'standard', seed)),
    classic: await overSeeds((seed) => fittedPrecision(split, 'classic', seed)),
    implicit: await overSeeds((seed) => peerPrecision(python, referenceData, seed)),
    popularity: popularityPrecision(split),
  };
}

export async function splitLastfm(referenceData: string): Promise<LastfmSplit> {
  const [, ...rows] = (await readFile(playsFile(referenceData), 'utf8')).trim().split('\n');
  const training = new PlayMatrixBuilder();
  const heldOut = new Map<number, Set<number>>();
  for (const [index, row] of rows.entries()) {
    const [user, artist, plays] = row.split('\t').map(Number) as [number, number, number];
    if ((index + 1) % HOLD_OUT_EVERY === 0) heldOut.set(user, (heldOut.get(user) ?? new Set<number>()).add(artist));
    else training.add(user, artist, plays);
  }
  return { training: await training.build(), heldOut };
}

export async function fittedPrecision(split: LastfmSplit, method: Method, seed: number): Promise<number> {
  const { users, songs } = await fitTastes(split.training, { method, rank: RANK, iterations: ITERATIONS, seed });
  return precision(split, (user, artist) => {
    let score = 0;
    for (let i = 0; i < RANK; i++)
      score += (users.values[user * RANK + i] ?? 0) * (songs.values[artist * RANK + i] ?? 0);
    return score;
  });
}

/** Recommends to everyone the artists with the most listeners. */
function popularityPrecision(split: LastfmSplit): number {
  const { starts } = split.training.bySong;
  return precision(split, (_, artist) => (starts[artist + 1] ?? 0) - (starts[artist] ?? 0));
}

async function peerPrecision(python: string, referenceData: string, seed: number): Promise<number> {
  const settings = [RANK, ITERATIONS, seed].map(String);
  const { stdout } = await promisify(execFile)(python, [PEER, playsFile(referenceData), ...settings]);
  return Number(stdout);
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
