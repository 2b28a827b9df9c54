import type { Store } from '../../ledger/store.js';
import { textOption } from '../../reports/options.js';
import { UsageError } from '../../settings/usage-error.js';
import { sql } from '../../storage/sql.js';
import { folded, hasWords } from './folding.js';
import { type Entry, entriesOf, type Kind } from './kinds.js';

export const mostFound = 20;
const entriesOnAPage = 600;
const longestQuery = 200;

export type Found = { q: string } & Partial<Record<Kind, Entry[]>>;

export interface Directory {
  page: number;
  more: boolean;
  entries: Entry[];
}

/** Every word must be in the name, however its case, accents and punctuation are written. What has no name is known by its id. */
export async function search(store: Store, text: string | undefined, kinds: readonly Kind[]): Promise<Found> {
  const q = (textOption('q', 'TEXT', 'what to look for').parse(text) ?? '').trim();
  if (q.length > longestQuery) throw new UsageError(`q must be at most ${longestQuery} characters long.`);
  const found: Found = { q };
  const isExact = sql`(lower(id) = lower(${q}) or ${folded(sql`name`)} is not distinct from ${folded(sql`${q}`)})`;
  for (const kind of kinds) {
    found[kind] =
      q === ''
        ? []
        : await store.duck.rows<Entry>(sql`
            select * exclude (sought)
            from (select *, ${folded(sql`concat_ws(' ', coalesce(name, id), "by")`)} as sought from ${entriesOf(store, kind)})
            where ${isExact} or (${hasWords(sql`sought`, q)})
            order by ${isExact} desc, plays desc, id
            limit ${mostFound}`);
  }
  return found;
}

/** Most played first. */
export async function directoryOf(store: Store, kind: Kind, page: number): Promise<Directory> {
  const entries = await store.duck.rows<Entry>(sql`
    from ${entriesOf(store, kind)} order by plays desc, id limit ${entriesOnAPage + 1} offset ${(page - 1) * entriesOnAPage}`);
  return { page, more: entries.length > entriesOnAPage, entries: entries.slice(0, entriesOnAPage) };
}

/** The id that a filter means: the text itself, unless it is no id but is one entry's name. */
export async function idNamed(store: Store, kind: Kind, text: string): Promise<string> {
  const entries = await store.duck.rows<Entry>(sql`
    from ${entriesOf(store, kind)} where id = ${text} or ${folded(sql`name`)} = ${folded(sql`${text}`)}
    order by id = ${text} desc, plays desc, id limit 6`);
  const [first, second] = entries;
  if (!first) throw new UsageError(`None of the ${kind} has the id or name "${text}". Search for it above.`);
  if (first.id === text || !second) return first.id;
  const choices = entries.map(({ id, by }) => (by ? `${id} (by ${by})` : id));
  throw new UsageError(`Several ${kind} are called "${text}". Give one of their ids: ${choices.join(', ')}.`);
}
