import { json, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Erased } from './erased.js';

/** The folders of a path keep their names unless `folders` is set, since a source may read a field from one. */
export function pathWithout(erased: Erased, path: string, { folders }: { folders: boolean }): string {
  const steps = path.split('/');
  const name = erased.outOf(steps.pop() as string);
  return [...steps.map((step) => (folders ? erased.outOf(step) : step)), name].join('/');
}

/** A message about a file that held an erased listener's records may quote any of their values. */
export function withoutExamples(erased: Erased, message: string): string {
  return erased.outOf(message.replace(/"[^"]*"/g, '"…"'));
}

/** What a batch recorded of its command and its declared sources. */
interface Recorded {
  request: { dir?: string; filter?: { file?: string }; imported?: object };
  places: { dir?: string };
  sources: Record<string, { fields?: Record<string, unknown> }> | null;
}

/** Takes ids out of where batches may have been told one: the name of a folder or file, and a source's listener. */
export async function eraseFromRequests(
  db: Queryable,
  erasedIn: (batch: number) => Erased,
  only?: number,
): Promise<void> {
  const batches = await db.rows<{ id: number } & Recorded>(sql`
    select id, request, places, settings -> 'sources' as sources from batches where ${only === undefined ? sql`true` : sql`id = ${only}`}`);
  for (const { id, ...recorded } of batches) {
    const fresh = requestWithout(erasedIn(id), recorded);
    if (JSON.stringify(fresh) === JSON.stringify(recorded)) continue;
    await db.run(sql`
      update batches set request = ${json(fresh.request)}, places = ${json(fresh.places)},
        settings = settings || ${json(fresh.sources ? { sources: fresh.sources } : {})}
      where id = ${id}`);
  }
}

function requestWithout(erased: Erased, { request, places, sources }: Recorded): Recorded {
  const without = <Value>(value: Value): Value =>
    JSON.parse(JSON.stringify(value), (_, inner) => (typeof inner === 'string' ? erased.outOf(inner) : inner));
  const { dir, filter, imported } = request;
  const declarations = structuredClone(sources);
  for (const { fields = {} } of Object.values(declarations ?? {})) {
    for (const [name, field] of Object.entries(fields)) {
      if (!/^user_?id$/i.test(name) || typeof field !== 'object') continue;
      // Its paths stay, or the batch's files could not be read as they were.
      const { value, default: otherwise, map } = field as Record<string, unknown>;
      fields[name] = { ...field, ...without({ value, default: otherwise, map }) };
    }
  }
  return {
    request: { ...request, ...without({ dir, filter, imported }) },
    places: { ...places, ...without({ dir: places.dir }) },
    sources: declarations,
  };
}
