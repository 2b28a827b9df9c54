import type { Attempt } from '../../ledger/exclusive.js';
import { type DayRange, within } from '../../reports/period.js';
import { BinaryRecord, type RawCell } from '../../storage/binary-record.js';
import { BinaryRows } from '../../storage/binary-rows.js';
import { IdMap } from '../../storage/id-map.js';
import { PermanentError } from '../../storage/permanent-error.js';
import { copyIn, copyToBinary } from '../../storage/postgres/copy.js';
import type { Database, Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { type RunRef, stageOnce } from './run.js';

const playsInAChunk = 2 ** 18;
const flushBytes = 256 * 1024;

/** Numbers ids as they are met. */
class Numbering {
  readonly ids: string[] = [];
  private readonly numbers = new IdMap();

  numberOf(id: RawCell): number {
    const known = this.numbers.get(id);
    if (known > 0) return known - 1;
    this.numbers.set(id, this.ids.push(id.text()));
    return this.ids.length - 1;
  }

  /** Each number's place in the order of the ids, so that the result does not depend on the order of loading. */
  places(): Int32Array {
    const { ids } = this;
    const sorted = [...ids.keys()].sort((a, b) => ((ids[a] as string) < (ids[b] as string) ? -1 : 1));
    const places = new Int32Array(ids.length);
    for (const [place, number] of sorted.entries()) places[number] = place;
    return places;
  }
}

interface Plays {
  users: Numbering;
  songs: Numbering;
  /** By song: the lowest artist id that its plays name. */
  artists: (string | undefined)[];
  /** User, song, user, song and so on. */
  chunks: Int32Array[];
}

/** Stores each user's plays as song numbers. Postgres takes over twice as long to group them. Runs in a thread. */
export function countPlays(db: Database, ref: RunRef & { attempt: Attempt }): Promise<void> {
  return stageOnce(db, ref, 'count', async (tx, range) => {
    const plays = await readPlays(tx, range);
    if (plays.users.ids.length === 0)
      throw new PermanentError('There are no plays of a known song in this period, so there is nobody to cluster.');
    const songPlaces = plays.songs.places();
    await storeSongs(tx, ref.run, plays, songPlaces);
    const columns = ['run_id', 'user_index', 'user_id', 'songs'];
    await copyIn(tx, sql`audience_listens`, columns, listenRows(ref.run, plays, songPlaces));
    await tx.run(sql`analyze audience_listens, audience_songs`);
  });
}

async function readPlays(tx: Transaction, range: DayRange): Promise<Plays> {
  const plays: Plays = { users: new Numbering(), songs: new Numbering(), artists: [], chunks: [] };
  const artistNumbers = new Numbering();
  const row = new BinaryRecord({ user_id: 'text', song_id: 'text', artist_id: 'text' }, 3);
  let chunk = new Int32Array(0);
  let filled = 0;
  const query = sql`select user_id, song_id, artist_id from plays where song_id is not null and ${within(sql`day`, range)}`;
  await copyToBinary(tx, query, (data) => {
    row.feed(data);
    while (row.advance()) {
      if (filled === chunk.length) {
        chunk = new Int32Array(2 * playsInAChunk);
        plays.chunks.push(chunk);
        filled = 0;
      }
      const song = plays.songs.numberOf(row.raw(1) as RawCell);
      chunk[filled++] = plays.users.numberOf(row.raw(0) as RawCell);
      chunk[filled++] = song;
      const named = row.raw(2);
      const artist = named ? artistNumbers.ids[artistNumbers.numberOf(named)] : undefined;
      const lowest = plays.artists[song];
      if (lowest === undefined || (artist !== undefined && artist !== lowest && artist < lowest))
        plays.artists[song] = artist;
    }
  });
  plays.chunks.splice(-1, 1, chunk.subarray(0, filled));
  return plays;
}

async function storeSongs(tx: Transaction, run: number, { songs, artists }: Plays, places: Int32Array): Promise<void> {
  const rows = new BinaryRows();
  for (const [number, id] of songs.ids.entries()) {
    rows.startRow(3);
    rows.cell('integer', places[number] as number);
    rows.cell('text', id);
    rows.cell('text', artists[number] ?? null);
  }
  await tx.run(sql`
    create temp table played (song_index integer, song_id text collate "C", artist_id text collate "C") on commit drop`);
  await copyIn(tx, sql`played`, ['song_index', 'song_id', 'artist_id'], [rows.take()]);
  await tx.run(sql`
    insert into audience_songs
    select ${run}, song_index, coalesce(artist_ids, array_remove(array[artist_id], null))
    from played left join song_artists using (song_id)`);
}

function* listenRows(run: number, { users, chunks }: Plays, songPlaces: Int32Array): Iterable<Buffer> {
  const eachPlay = (visit: (user: number, song: number) => void): void => {
    for (const chunk of chunks)
      for (let at = 0; at < chunk.length; at += 2) visit(chunk[at] as number, chunk[at + 1] as number);
  };
  // A counting sort: each user's cursor moves from the start of their plays to the end.
  const cursors = new Float64Array(users.ids.length + 1);
  const cursorOf = (user: number): number => cursors[user] ?? 0;
  eachPlay((user) => {
    cursors[user + 1] = cursorOf(user + 1) + 4;
  });
  for (let user = 1; user < cursors.length; user++) cursors[user] = cursorOf(user) + cursorOf(user - 1);
  const songs = new DataView(new ArrayBuffer(cursorOf(users.ids.length)));
  eachPlay((user, song) => {
    songs.setInt32(cursorOf(user), songPlaces[song] as number);
    cursors[user] = cursorOf(user) + 4;
  });

  const rows = new BinaryRows();
  for (const [user, place] of users.places().entries()) {
    rows.startRow(4);
    rows.cell('integer', run);
    rows.cell('integer', place);
    rows.cell('text', users.ids[user] as string);
    rows.bytea(songs, cursorOf(user - 1), cursorOf(user));
    if (rows.length >= flushBytes) yield rows.take();
  }
  yield rows.take();
}

export function eachSong(songs: Buffer, visit: (songIndex: number) => void): void {
  for (let at = 0; at < songs.length; at += 4) visit(songs.readInt32BE(at));
}
