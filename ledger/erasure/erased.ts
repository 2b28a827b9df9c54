import { createHmac, hash } from 'node:crypto';
import { column, json, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';

export interface Subject {
  kind: 'listener' | 'device';
  subject: string;
}

interface Entry {
  hash: string;
  tag: number;
  length: number;
  /** Records up to this time are erased. Null is all of them. */
  until_ms: number | null;
}

/** Plain data, which can cross to a thread. */
export interface ErasedList {
  key: string;
  entries: Entry[];
}

/** What takes the place of an erased id begins with this. */
export const aliasPrefix = 'erased-';

/** A subject that stands for one hour of an id's records. */
export const hourOf = (id: string, ms: number): string => `${id}\0${Math.floor(ms / 3_600_000)}`;

const kinds = ['listener', 'device'] as const;
const tagBits = 0x3fffffff;

/** `U1` is not mentioned by `U10`, `U1-b` or `U1.5`, which may be other listeners. */
const words = /[\p{L}\p{N}_@+-]+(?:\.[\p{L}\p{N}_@+-]+)*|[^\s]/gu;
/** In the name of a file it is, as in `plays-U1.csv`. */
const wordsOfName = /[\p{L}\p{N}]+|[^\s]/gu;

/** Tells erased ids from others, knowing only their keyed hashes. */
export class Erased {
  private readonly seed: number;
  private readonly tags: Set<number>;
  private readonly lengths: Set<number>;
  private readonly longest: number;
  private readonly untils: Map<string, number>;

  constructor(private readonly list: ErasedList) {
    const { key, entries } = list;
    this.seed = hash('sha256', key, 'buffer').readInt32BE(0);
    this.tags = new Set(entries.map(({ tag }) => tag));
    this.lengths = new Set(entries.map(({ length }) => length));
    this.longest = Math.max(0, ...this.lengths);
    this.untils = new Map(entries.map((entry) => [entry.hash, entry.until_ms ?? Number.POSITIVE_INFINITY]));
  }

  /** The time up to which the records of this id are erased, if any are. */
  until(kind: Subject['kind'], id: string): number | undefined {
    return this.tags.has(this.tagOf(id, 0, id.length)) ? this.untils.get(this.hashOf(kind, id)) : undefined;
  }

  /** Whether a record is erased. Its time is read only if that decides. */
  covers(kind: Subject['kind'], id: string, timeOf: () => number | undefined): boolean {
    const until = this.until(kind, id);
    if (until === undefined || until === Number.POSITIVE_INFINITY) return until !== undefined;
    const time = timeOf() ?? 0;
    return time <= until || this.until(kind, hourOf(id, time)) !== undefined;
  }

  mentionedIn(text: string): boolean {
    return !this.mentions(text, words).next().done;
  }

  /** For messages and the names of files, where taking out too much harms no record. */
  outOf(text: string): string {
    let [result, at] = ['', 0];
    for (const [start, end] of this.mentions(text, wordsOfName)) {
      if (start < at) continue;
      result += `${text.slice(at, start)}erased`;
      at = end;
    }
    return result + text.slice(at);
  }

  entryOf({ kind, subject }: Subject, until_ms: number | null): Entry {
    const { length } = subject;
    return { hash: this.hashOf(kind, subject), tag: this.tagOf(subject, 0, length), length, until_ms };
  }

  /** An id may hold spaces and punctuation, so every run of words that is as long as one is tried. */
  private *mentions(text: string, units: RegExp): Generator<[start: number, end: number]> {
    const starts: number[] = [];
    for (const { 0: word, index } of text.matchAll(units)) {
      const end = index + word.length;
      starts.push(index);
      while (end - (starts[0] ?? end) > this.longest) starts.shift();
      for (const start of starts) {
        if (!this.lengths.has(end - start) || !this.tags.has(this.tagOf(text, start, end))) continue;
        if (kinds.some((kind) => this.untils.has(this.hashOf(kind, text.slice(start, end))))) yield [start, end];
      }
    }
  }

  private hashOf(kind: Subject['kind'], id: string): string {
    return createHmac('sha256', this.list.key).update(`${kind} ${id}`).digest('base64url');
  }

  /** FNV-1a, from a secret start. */
  private tagOf(text: string, start: number, end: number): number {
    let tag = this.seed;
    for (let at = start; at < end; at++) tag = Math.imul(tag ^ text.charCodeAt(at), 0x01000193);
    return tag & tagBits;
  }
}

/** All who were ever erased. Gives nothing if nobody was. */
export async function erasedList(db: Queryable): Promise<ErasedList | undefined> {
  const entries = await db.rows<Entry>(sql`table erased`);
  return entries.length > 0 ? { key: await keyOf(db), entries } : undefined;
}

/** A list of just these, for records of any time. */
export async function listOf(db: Queryable, subjects: readonly Subject[]): Promise<ErasedList> {
  const key = await keyOf(db);
  const blank = new Erased({ key, entries: [] });
  return { key, entries: subjects.map((subject) => blank.entryOf(subject, null)) };
}

/** From now on their records up to this moment are ignored. */
export async function noteErased(db: Queryable, { entries }: ErasedList): Promise<void> {
  await db.run(sql`
    insert into erased
    select distinct hash, tag, length, (extract(epoch from now()) * 1000)::bigint
    from jsonb_populate_recordset(null::erased, ${json(entries)})
    on conflict (hash) do update set until_ms = excluded.until_ms`);
}

async function keyOf(db: Queryable): Promise<string> {
  return (await column<string>(db, sql`table erasure_key`))[0] as string;
}
