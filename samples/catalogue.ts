import { actName, songTitle } from './names.js';
import type { SamplePlan } from './options.js';
import { below, createTrait, type Random, skewedBelow } from './random.js';

const SONGS_PER_ARTIST = 10;
const SONGS_PER_ALBUM = 5;
export const LABEL_NAMES = [
  'Sample Sounds',
  'Mock Music',
  'Fixture Records',
  'Testbury Tapes',
  'Dummy Discs',
  'Stub Audio',
];

export const songId = (song: number): string => `S${100_000 + song}`;
export const artistId = (artist: number): string => `A${10_000 + artist}`;
export const labelId = (label: number): string => `LABEL${1 + label}`;
export const stationId = (station: number): string => `ST${1000 + station}`;

export type Catalogue = ReturnType<typeof createCatalogue>;

/**
 * Songs and artists are dealt to the tastes in turn, most popular first. So song `n` and artist `n` belong to taste
 * `n % tastes`, and artist `t` is the headliner of taste `t`.
 */
export function createCatalogue({ seed, songs, tastes }: SamplePlan) {
  const length = createTrait(seed, 'song length');
  const featuring = createTrait(seed, 'featuring');
  const royalty = createTrait(seed, 'royalty');

  const leadArtist = (song: number): number =>
    (song % tastes) + tastes * Math.floor(song / (tastes * SONGS_PER_ARTIST));

  return {
    leadArtist,
    label: (song: number): number => leadArtist(song) % LABEL_NAMES.length,
    artists(song: number): number[] {
      const lead = leadArtist(song);
      const guest = song + tastes * SONGS_PER_ARTIST;
      return featuring(song) < 0.05 && guest < songs ? [lead, leadArtist(guest)] : [lead];
    },
    seconds: (song: number): number => 120 + below(240_000, length(song)) / 1000,
    /** A rate per play for one song in ten, as decimal text. */
    royalty: (song: number): string | undefined =>
      royalty(song) < 0.1 ? `0.00${20 + below(600, royalty(song))}` : undefined,
    title: (song: number): string => songTitle(seed, song),
    /** It is named after its first song. */
    album: (song: number): string => songTitle(seed, song - tastes * (Math.floor(song / tastes) % SONGS_PER_ALBUM)),
    artistName: (artist: number): string => actName(seed, artist),
    songOfTaste: (taste: number, random: Random): number =>
      taste + tastes * skewedBelow(Math.ceil((songs - taste) / tastes), 3, random()),
    popularSong: (random: Random): number => skewedBelow(songs, tastes, random()),
  };
}
