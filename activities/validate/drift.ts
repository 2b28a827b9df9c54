import type { Filling } from '../../feeds/feed.js';
import { printable } from '../../formats/output/terminal-text.js';
import { raiseAlert } from '../../ledger/alerts.js';
import { addWarnings } from '../../ledger/batch.js';
import { json } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Validation } from './validation.js';

/** What a batch found in a source's files. */
export interface Profile extends Filling {
  names: string[];
}

const batchesCompared = 5;
const namesShown = 10;

/** Warns, and raises an alert, where a source's files are not as they were in its last batches. */
export async function noticeDrift({ store: { tx }, batch, slices }: Validation): Promise<void> {
  const found = await tx.rows<{ source: string; names: string[] }>(
    sql`select source, names from source_fields where batch_id = ${batch.id} order by source`,
  );
  for (const { source, names } of found) {
    const now: Profile = { names, records: 0, filled: {} };
    for (const { records, filled } of slices.flatMap((slice) => (slice.source === source && slice.filling) || [])) {
      now.records += records;
      for (const [field, count] of Object.entries(filled)) now.filled[field] = (now.filled[field] ?? 0) + count;
    }
    await tx.run(sql`
      update source_fields set records = ${now.records}, filled = ${json(now.filled)}
      where source = ${source} and batch_id = ${batch.id}`);
    const earlier = await tx.rows<Profile>(sql`
      select names, records, filled from source_fields join batches on batches.id = batch_id
      where source = ${source} and batch_id < ${batch.id} and published_at is not null and status <> 'undone'
      order by batch_id desc limit ${batchesCompared}`);
    const changes = driftOf(now, earlier);
    if (changes.length === 0) continue;
    const text = `The files of ${source} have changed since its last batches: ${changes.join('; ')}.`;
    await addWarnings(tx, batch.id, [text]);
    await raiseAlert(tx, `drift ${source} ${batch.id}`, `Batch ${batch.id}: ${text}`);
  }
}

/** A field that comes and goes is no news: it must be in none of the earlier batches, or in all of them. */
export function driftOf(now: Profile, earlier: readonly Profile[]): string[] {
  const named = now.names.length > 0 ? earlier.filter(({ names }) => names.length > 0) : [];
  const appeared = named.length > 0 ? now.names.filter((name) => !named.some(({ names }) => has(names, name))) : [];
  const vanished = (named[0]?.names ?? []).filter(
    (name) => !has(now.names, name) && named.every(({ names }) => has(names, name)),
  );
  const blank = Object.keys(now.records > 0 ? now.filled : {}).filter((field) => {
    const before = earlier.filter(({ records, filled }) => records > 0 && field in filled);
    const share = ({ records, filled }: Filling): number => (filled[field] ?? 0) / records;
    return share(now) < 0.5 && before.length > 0 && before.every((one) => share(one) >= Math.max(0.5, 2 * share(now)));
  });
  const said = (list: readonly string[], what: string): string[] => {
    const shown = list.slice(0, namesShown).map((name) => printable(name.slice(0, 60)));
    const more = list.length > namesShown ? ` and ${list.length - namesShown} more` : '';
    return list.length > 0 ? [`${shown.join(', ')}${more} ${what}`] : [];
  };
  return [...said(appeared, 'appeared'), ...said(vanished, 'vanished'), ...said(blank, 'turned mostly blank')];
}

/** An object that is null in one file has keys in the next. */
function has(names: readonly string[], name: string): boolean {
  return names.some((other) => other === name || other.startsWith(`${name}.`) || name.startsWith(`${other}.`));
}
