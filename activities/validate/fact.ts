import { enriched, unresolvedDetail } from '../../feeds/enrichment.js';
import type { Fact } from '../../feeds/facts.js';
import { counted } from '../../formats/output/readable.js';
import { addWarnings } from '../../ledger/batch.js';
import type { DirtyDay, StagedSlice } from '../../ledger/change.js';
import { droppedDays } from '../../ledger/dropped.js';
import { liveParts, type Part, withIds } from '../../ledger/parts/list.js';
import { readingName, readingNamed } from '../../ledger/readings.js';
import { judgeBatch, slicesOf } from '../../ledger/records/gather.js';
import { isCleaned, sharedLookups, stagedRows } from '../../ledger/records/staged.js';
import { saveStaging } from '../../ledger/staging.js';
import { zoneAdvice, zoneDisagreement } from '../../ledger/zone-rules.js';
import { groupedBy } from '../../storage/grouped-by.js';
import { column, hasRows } from '../../storage/postgres/database.js';
import { joinSql, type Sql, sql } from '../../storage/sql.js';
import { account, rejectColumns } from './rejects.js';
import { removalsOf, withInherited } from './removals.js';
import { withRestated } from './restate.js';
import { enrichTasks } from './tasks.js';
import type { FactValidation } from './validation.js';

/** Finds what the batch makes dirty of a fact, counts its new records, and shares out the work of writing the parts. */
export async function validateFact(validation: FactValidation, fact: Fact): Promise<void> {
  const { store, batch, scope, change } = validation;
  const { tx, duck } = store;
  const slices = slicesOf(fact, validation.slices);
  const groups = [...groupedBy(slices, readingName).values()].map(
    (group) => sql`from ${stagedRows(store, scope, group)}`,
  );
  const staged = groups.length > 0 ? sql`(${joinSql(groups, ' union all by name ')})` : undefined;
  const newDays = staged ? await column<string>(duck, sql`select distinct day from ${staged} where ${isCleaned}`) : [];
  const partsOf = (days: readonly DirtyDay[]): Promise<Part[]> =>
    liveParts(tx, fact, withIds(days.map(({ part }) => part)));

  let dirty = await removalsOf(validation, fact);
  if (staged) {
    await account(validation, { staged, rejects: await rejectsOf(validation, slices), isLookup: false });
    await warnOfDroppedDays(validation, fact, staged);
    await warnOfZoneRules(validation, newDays.toSorted());
    dirty = await withInherited(validation, dirty, staged);
  }
  if (fact === 'plays') dirty = await withRestated(validation, dirty, newDays);
  if (!staged && dirty.days.length + dirty.staleDays.length === 0) return;

  // A neighbour is dirty too if it gains or loses a twin. Its own neighbours then have a say, so all are judged again.
  const own = await partsOf(dirty.days);
  let verdicts = await judgeBatch(validation, dirty, { slices, parts: own });
  const judged = sql`select distinct part, day, batch_id, 'judged' as cause from ${verdicts} where part is not null`;
  dirty.days = [...dirty.days, ...(await duck.rows<DirtyDay>(judged))];
  const parts = await partsOf(dirty.days);
  if (parts.length > own.length) verdicts = await judgeBatch(validation, dirty, { slices, parts });
  dirty.verdicts = await saveStaging(store, batch.id, sql`from ${verdicts}`);
  const repeats = await duck.rows<{ file_id: number; duplicates: number }>(
    sql`select file_id, count(*) as duplicates from ${verdicts} where part is null and duplicate group by file_id`,
  );
  const duplicatesIn = new Map(repeats.map(({ file_id, duplicates }) => [file_id, duplicates]));
  for (const tally of change.tallies) tally.duplicates += duplicatesIn.get(tally.file_id) ?? 0;

  change.facts.push(dirty);
  change.tasks.push(...(await enrichTasks(store, dirty, { slices, parts, newDays })));
  const allDays = [...newDays, ...dirty.days.map(({ day }) => day)].sort();
  await tx.run(sql`
    update batches set first_day = least(first_day, ${allDays[0]}::date), last_day = greatest(last_day, ${allDays.at(-1)}::date)
    where id = ${batch.id}`);
}

/** A table of the staged records that the clean stage or the lookups reject. */
function rejectsOf({ store, scope, lookups }: FactValidation, slices: readonly StagedSlice[]): Promise<Sql> {
  const rejects = [...groupedBy(slices, readingName)].map(([name, group]) => {
    const [reading, rows] = [readingNamed(name), stagedRows(store, scope, group)];
    if (!reading.feed.rules) return sql`select ${rejectColumns} from ${rows} where reasons is not null`;
    return sql`
      select ${rejectColumns} from ${rows} where reasons is not null and awaits_lookup is null
      union all
      select ${rejectColumns} from (
        select * replace (concat_ws(' ', reasons, unresolved) as reasons, concat_ws('; ', detail, ${unresolvedDetail(reading.feed)}) as detail)
        from ${enriched(reading, sql`(from ${rows} where awaits_lookup)`, lookups, sharedLookups(scope))}
        where reasons is not null or unresolved is not null)`;
  });
  return store.duck.table(joinSql(rejects, ' union all '));
}

/** A record that its feed ignores has no day. */
async function warnOfDroppedDays(
  { store: { tx, duck }, batch }: FactValidation,
  fact: Fact,
  staged: Sql,
): Promise<void> {
  if (!(await hasRows(tx, sql`(${droppedDays(fact)})`))) return;
  const [late] = await duck.rows<{ records: number; first: string; last: string }>(
    sql`select count(*) as records, min(day) as first, max(day) as last from ${staged} where ignored and day is not null`,
  );
  if (!late?.records) return;
  const what = `${counted(late.records, 'record')} from ${late.first} to ${late.last}`;
  const effect = fact === 'plays' ? ', so they can no longer earn' : '';
  await addWarnings(tx, batch.id, [
    `Ignored ${what}: retention.factDays has dropped the ${fact} of their days${effect}.`,
  ]);
}

async function warnOfZoneRules({ store, batch }: FactValidation, days: readonly string[]): Promise<void> {
  const [first, last = first] = [days[0], days.at(-1)];
  const found = first && last && (await zoneDisagreement(store.duck, batch.settings.timezone, first, last));
  if (found) await addWarnings(store.tx, batch.id, [`${found} ${zoneAdvice}`]);
}
