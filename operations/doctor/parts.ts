import { counted } from '../../formats/output/readable.js';
import { describeDamage } from '../../ledger/parts/files.js';
import type { Part } from '../../ledger/parts/list.js';
import type { Store } from '../../ledger/store.js';
import { inParallel } from '../../storage/in-parallel.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { type Sql, sql } from '../../storage/sql.js';
import { type Finding, ok, problem, problemsOr, reprocess } from './finding.js';

/** Reads every byte of every live part. */
export async function auditParts({ tx, partFiles }: Store): Promise<Finding[]> {
  const parts = await tx.rows<Part>(sql`select * from live_parts order by id`);
  const found = await inParallel(parts, 4, async (part) => {
    const damage = await partFiles.damageOf(part);
    return damage ? { part, damage } : [];
  });
  // One file's records may be in several of them, and a reprocess must then be rid of all at once.
  const days = found
    .flat()
    .flatMap(({ part }) => (part.first_day ? [part.first_day, part.last_day] : []))
    .sort();
  const problems: Finding[] = [];
  for (const { part, damage } of found.flat()) {
    const files = part.first_day
      ? sql`id in (select file_id from day_counts where part_id = ${part.id})`
      : sql`is_lookup and status = 'loaded' and batch_id = ${part.batches[0]}`;
    // Every reprocess reads the files of a lookup's lost part again, so a day without records will do for that.
    const mend = await rereading(tx, files, reprocess(days[0] ?? '1970-01-01', days.at(-1)));
    problems.push(problem('parts', describeDamage(part, damage), `Restore it from a backup. Failing that: ${mend}`));
  }
  return problemsOr(ok('parts', `${counted(parts.length, 'part')} checked against their hashes`), problems);
}

/** A command that reads some files again, with what to do first if the archive no longer has them. */
export async function rereading(db: Queryable, files: Sql, command: string): Promise<string> {
  const expired = await db.rows<{ path: string; batch_id: number }>(
    sql`select path, batch_id from files where archive_expired and ${files} order by id`,
  );
  if (expired.length === 0) return command;
  const paths =
    expired
      .slice(0, 5)
      .map(({ path }) => path)
      .join(', ') + (expired.length > 5 ? ' and the rest of those batches' : '');
  const undos = [...new Set(expired.map(({ batch_id }) => `spinmill undo ${batch_id}`))].join(', ');
  return `send ${paths} again, as the archived copy has expired, and then ${command}; or give the records up with ${undos}`;
}
