import { hash } from 'node:crypto';
import { type Sql, sql } from '../storage/sql.js';
import { comparable, keyOf } from './song-matching.js';

// Stored plays, and the lookups that people write for them, hold these ids, so their form must not change.
const madeId = (kind: string, key: string): string => `${kind}-${hash('sha256', key).slice(0, 16)}`;

/** A condition in DuckDB. */
export const isMadeArtistId = (id: Sql): Sql => sql`regexp_full_match(${id}, 'artist-[0-9a-f]{16}')`;

const mostRemembered = 200_000;

export interface NamedSong {
  /** What the catalogue is searched by. */
  key: string | null;
  id: string;
}

export interface NamedArtist {
  id: string | null;
  song(title: string): NamedSong;
}

/** Without an artist, only the album tells one "Intro" from another. */
export const songIdOnAlbum = (song: string, album: string): string => madeId('song', keyOf(song, comparable(album)));

export const songIdOfIsrc = (isrc: string): string => madeId('song', isrc);

/** Gives a function that makes the ids of an artist and their songs. Names that match in the catalogue's way get one id. */
export function idMaker(): (name: string | null) => NamedArtist {
  const artists = new Map<string | null, NamedArtist>();
  let remembered = 0;

  function newArtist(name: string | null): NamedArtist {
    const artist = name === null ? null : comparable(name);
    const songs = new Map<string, NamedSong>();
    return {
      id: artist === null ? null : madeId('artist', artist),
      song(title) {
        let song = songs.get(title);
        if (!song) {
          const key = keyOf(comparable(title), artist ?? '');
          song = { key: artist === null ? null : key, id: madeId('song', key) };
          songs.set(title, song);
          remembered++;
        }
        return song;
      },
    };
  }

  return (name) => {
    if (remembered > mostRemembered) {
      artists.clear();
      remembered = 0;
    }
    let artist = artists.get(name);
    if (!artist) {
      artist = newArtist(name);
      artists.set(name, artist);
      remembered++;
    }
    return artist;
  };
}
