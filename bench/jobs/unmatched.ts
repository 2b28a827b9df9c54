import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { below, createRandom, pick, type Random, skewedBelow } from '../../samples/random.js';
import { expectSame } from '../answers.js';
import { countText, memoryTarget, timeFigure } from '../figures.js';
import { emptyFolder } from '../folders.js';
import type { Bench, Job } from '../job.js';
import { inRounds } from '../rounds.js';
import { likeForLike, loadedHome, runBatch, spinmill, whileUp } from '../spinmill.js';

type Name = readonly [title: string, artist: string];

interface World {
  readonly songs: readonly Name[];
  /** Each played name, as a line of CSV, with the id of the song that it was made from. A stranger has none. */
  readonly planted: ReadonlyMap<string, string | null>;
}

const SYLLABLES = [...'bdfghklmnprstvz'].flatMap((consonant) => [...'aeiou'].map((vowel) => consonant + vowel));
const FIELDS = { user_id: 'user', title: 'title', artist_name: 'artist', start: 'start' };

function typo(text: string, random: Random): string {
  const at = below(text.length - 1, random());
  const [one, next] = [text.charAt(at), text.charAt(at + 1)];
  return text.slice(0, at) + pick([next, `x${next}`, next + one, one + one + next], random()) + text.slice(at + 2);
}

const VARIANTS: readonly ((name: Name, random: Random) => Name)[] = [
  ([title, artist], random) => [typo(title, random), artist],
  ([title, artist], random) => [title, typo(artist, random)],
  ([title, artist], random) => [`${typo(title, random)} - Live`, `The ${artist}`],
  ([title, artist], random) => [typo(title, random), typo(artist, random)],
  ([title, artist]) => [`${title} (Remastered)`, artist],
  ([title, artist]) => [title, `${artist} feat. Guest`],
  ([title, artist]) => [`${title.replace('e', 'é')}!`, artist],
];

/** One artist has a twentieth of the songs, and most artists have an "Intro". A fifth of the names are strangers. */
function invent({ scaled }: Bench): World {
  const random = createRandom(1, 'unmatched');
  const some = (most: number, make: () => string): string[] => Array.from({ length: 1 + below(most, random()) }, make);
  const word = (): string => pick(SYLLABLES, random()) + some(3, () => pick(SYLLABLES, random())).join('');
  const words = Array.from({ length: 20_000 }, word);
  const artists = Array.from({ length: scaled(20_000) }, () => some(2, word).join(' '));
  const taken = new Set<string>();
  const isNew = (name: Name): boolean => taken.size < taken.add(name.join().replaceAll(' ', '')).size;
  function newName(): Name {
    const title =
      random() < 0.02 ? 'Intro' : some(4, () => words[skewedBelow(words.length, 10, random())] ?? '').join(' ');
    const name: Name = [title, random() < 0.055 ? 'prolific' : pick(artists, random())];
    return isNew(name) ? name : newName();
  }
  const songs = Array.from({ length: scaled(1_000_000) }, newName);
  const planted = new Map<string, string | null>();
  while (planted.size < scaled(20_000)) planted.set(newName().join(), null);
  while (planted.size < scaled(100_000)) {
    const song = below(songs.length, random());
    const name = pick(VARIANTS, random())(songs[song] as Name, random);
    if (isNew(name)) planted.set(name.map((text) => text.trim()).join(), `S${song}`);
  }
  return { songs, planted };
}

async function inboxOf(bench: Bench, { songs, planted }: World): Promise<string> {
  const inbox = await emptyFolder(bench, 'inbox');
  const write = async (folder: string, header: string, lines: string[]): Promise<void> => {
    await mkdir(join(inbox, folder));
    await writeFile(join(inbox, folder, '1.csv'), `${header}\n${lines.join('\n')}\n`);
  };
  // The lake has a folder for each artist id, and writing those is not what is measured.
  await write(
    'song_data',
    'song_id,title,artist_name,artist_id',
    songs.map((name, song) => `S${song},${name},A${song % 100}`),
  );
  await write(
    'app',
    'user,title,artist,start',
    [...planted.keys()].map((name) => `U1,${name},2026-03-02T10:00:00Z`),
  );
  return inbox;
}

export const unmatched: Job = {
  name: 'unmatched',
  summary: 'suggestions for 100,000 names from a catalogue of 1,000,000 songs',
  onRequest: true,
  async run(bench) {
    const world = invent(bench);
    const config = { ...likeForLike(bench).config, sources: { app: { feed: 'plays', fields: FIELDS } } };
    const home = await loadedHome({ ...bench, config }, 'unmatched-home', world.songs.length, async (empty) =>
      runBatch(empty, await inboxOf(bench, world)),
    );
    const runs = await whileUp(home, () => inRounds(bench.runs, () => spinmill(home, 'unmatched', '--format', 'json')));
    const rows: Record<string, string | null>[] = JSON.parse(runs[0].stdout);
    expectSame('the number of names', { names: rows.length }, { names: world.planted.size });
    const answers = rows.map((row) => ({
      meant: world.planted.get(`${row.title},${row.artist_name}`),
      given: row.suggested_song_id,
    }));
    const [variants, strangers] = [
      answers.filter(({ meant }) => meant !== null),
      answers.filter(({ meant }) => meant === null),
    ];
    const share = (part: unknown[], all: unknown[]): string =>
      `${((100 * part.length) / all.length).toFixed(1)}% of ${countText(all.length)}`;
    return {
      figures: [
        timeFigure('Time', runs),
        [
          'Variants with the right suggestion',
          share(
            variants.filter(({ meant, given }) => given === meant),
            variants,
          ),
        ],
        [
          '  with a wrong one',
          share(
            variants.filter(({ meant, given }) => given && given !== meant),
            variants,
          ),
        ],
        [
          'Strangers with a suggestion',
          share(
            strangers.filter(({ given }) => given),
            strangers,
          ),
        ],
      ],
      targets: [memoryTarget(runs)],
    };
  },
};
