import { counted } from '../../formats/output/readable.js';
import { acceptedKey, recentBatches, rejectedKey } from '../../outputs/record-exports.js';
import { batchReportKey, dailyReportKey } from '../../outputs/report-exports.js';
import { starProjections, starTable, starTables } from '../../outputs/star.js';
import { rankings } from '../../reports/index.js';
import { rankingTable } from '../../reports/stored/stored-rankings.js';
import type { BatchSettings } from '../../settings/settings.js';
import { openStore } from '../../storage/files/file-store.js';
import { column, type Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { type Finding, named, ok, problem, problemsOr } from './finding.js';

export async function auditExports(db: Queryable, settings: BatchSettings): Promise<Finding[]> {
  const exports = await openStore(settings.exports, settings.s3);
  const reports: string[] = [];
  for (const ranking of rankings) {
    const batches = await column<number>(db, sql`select distinct batchid from ${rankingTable(ranking, 'batch')}`);
    const months = await column<string>(
      db,
      sql`select distinct to_char(day, 'YYYY-MM') from ${rankingTable(ranking, 'day')}`,
    );
    reports.push(
      ...batches.map((id) => batchReportKey(ranking, id)),
      ...months.map((month) => dailyReportKey(ranking, month)),
    );
  }
  // A batch that ran with a shorter retention may rightly have lost its file.
  const accepted = await db.rows<{ batch_id: number; fact: string }>(sql`
    select distinct batch_id, fact from day_counts
    where accepted > 0 and batch_id in (${recentBatches(settings)}) and not exists (
      select from batches where id >= batch_id and (settings #>> '{retention,exportDays}')::float < ${settings.retention.exportDays})`);
  const rejected = await column<number>(
    db,
    sql`select distinct batch_id from rejects where written_by not in (select id from unpublished_batches)`,
  );
  const wanted = {
    reports,
    accepted: accepted.map(({ batch_id, fact }) => acceptedKey(batch_id, fact)),
    rejected: rejected.map(rejectedKey),
  };

  const problems: Finding[] = [];
  for (const [folder, keys] of Object.entries(wanted)) {
    const present = new Set((await exports.list(folder)).map(({ key }) => key));
    const missing = keys.filter((key) => !present.has(key)).sort();
    if (missing.length > 0)
      problems.push(problem('exports', `The exports lack ${named(missing)}.`, 'spinmill rebuild exports'));
  }
  return problemsOr(ok('exports', `${counted(Object.values(wanted).flat().length, 'file')} in place`), problems);
}

export async function auditStar(db: Queryable, settings: BatchSettings): Promise<Finding[]> {
  const problems: Finding[] = [];
  for (const name of Object.keys(starTables)) {
    const wanted = (await starProjections(db, name, settings)).map(({ part, basis }) => `${part.id} ${basis}`);
    const held = await column<string | null>(
      db,
      sql`
        select case when rows = coalesce(found, 0) then part_id || ' ' || basis end
        from (select * from star_copies where name = ${name}) copies
        full join (select part_id, count(*) as found from ${starTable(name)} group by part_id) stored using (part_id)`,
    );
    if (held.sort().join() === wanted.sort().join() && held.length === wanted.length) continue;
    problems.push(
      problem('star', `star.${name} does not hold the plays that star.days asks for.`, 'spinmill rebuild star'),
    );
  }
  return problemsOr(ok('star', 'songplays and time hold what star.days asks for'), problems);
}
