import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { below, createRandom, pick, skewedBelow } from '../samples/random.js';

const FILES = 4;
const LINES_IN_A_WRITE = 20_000;
const [USERS, SONGS, SONGS_OF_AN_ARTIST] = [100_000, 20_000, 10];
const DAY = { startMs: Date.UTC(2026, 2, 2), lengthMs: 86_000_000 };

/** Writes a day's events twice: nested under `nested/player/`, and flat under `flat/log_data/`. A few repeat, or are no plays. */
export function writeBothForms(folder: string, count: number): void {
  const random = createRandom(1, 'nested plays');
  const [nestedFolder, flatFolder] = [join(folder, 'nested', 'player'), join(folder, 'flat', 'log_data')];
  for (const path of [nestedFolder, flatFolder]) mkdirSync(path, { recursive: true });
  for (let first = 0; first < count; first += LINES_IN_A_WRITE) {
    const [nested, flat]: [string[], string[]] = [[], []];
    for (let index = first; index < Math.min(count, first + LINES_IN_A_WRITE); index++) {
      const repeats = index > first && index % 100 === 0;
      const [user, song] = [skewedBelow(USERS, 1000, random()), skewedBelow(SONGS, 20, random())];
      const [title, artist] = [`Song number ${song}`, `The Band ${Math.floor(song / SONGS_OF_AN_ARTIST)}`];
      const [start, played] = [DAY.startMs + Math.floor((index / count) * DAY.lengthMs), below(300_000, random())];
      const [isPlay, reason] = [random() < 0.98, pick(['done', 'done', 'next', 'logout'], random())];
      const event = {
        ...{ id: `e${index}`, type: isPlay ? 'track_end' : 'track_like', ts: start + played, user: { id: `u${user}` } },
        ...{ track: { name: title, artists: [{ name: artist }] }, ms_played: played, reason },
      };
      const logged = {
        ...{ itemInSession: index, page: isPlay ? 'NextSong' : 'Like', ts: start, userId: `u${user}` },
        ...{ song: title, artist, length: played / 1000, status: reason, location: 'IT' },
      };
      nested.push(repeats ? (nested.at(-1) as string) : JSON.stringify(event));
      flat.push(repeats ? (flat.at(-1) as string) : JSON.stringify(logged));
    }
    const name = `part-${below(FILES, first / count)}.json`;
    appendFileSync(join(nestedFolder, name), `${nested.join('\n')}\n`);
    appendFileSync(join(flatFolder, name), `${flat.join('\n')}\n`);
  }
}
