import type { Fact } from '../../feeds/facts.js';
import { factFeedOf, lookups } from '../../feeds/targets.js';
import { counted } from '../../formats/output/readable.js';
import { addWarnings } from '../../ledger/batch.js';
import type { FactChange, StagedSlice } from '../../ledger/change.js';
import { droppedDays } from '../../ledger/dropped.js';
import { liveParts, overlap, type Part, type TimeSpan, withIds } from '../../ledger/parts/list.js';
import { readingName, readingNamed } from '../../ledger/readings.js';
import { recordKey, remainingRows } from '../../ledger/rows.js';
import { saveWork } from '../../ledger/work.js';
import { sql } from '../../storage/sql.js';
import { type Arriving, arrivingRecords, type DaySpan } from './arriving.js';
import { minuteMs } from './coarse-plays.js';
import { judgeDuplicates } from './duplicates.js';
import { longestClockChangeMs, takeFormerIds } from './former-ids.js';
import { inheritErased } from './heirs.js';
import { account } from './rejects.js';
import { removalsOf, type StoredChange } from './removals.js';
import { restatePlays } from './restate.js';
import { enrichTasks, partsToMerge } from './tasks.js';
import type { FactValidation } from './validation.js';

const isOfFact = ({ target }: StagedSlice): boolean => !lookups.some((lookup) => lookup.target === target);

/** Decides what becomes of a fact's new records, and of the stored ones that the batch removes, restates or repeats. */
export async function validateFact(work: FactValidation, fact: Fact): Promise<void> {
  const { store, batch, scope, change } = work;
  const { tx, duck } = store;
  const slices = work.slices.filter((slice) => isOfFact(slice) && factFeedOf(slice.target).fact === fact);
  const arriving = slices.length > 0 ? await arrivingRecords(work, fact, slices) : undefined;
  const days = arriving?.days ?? [];

  if (arriving) await warnOfDroppedDays(work, fact, arriving);

  const { dropped: emptied, removals } = await removalsOf(work, fact);
  const { inherited, moves } = await inheritErased(work, fact, arriving);
  const dropped = emptied.filter((id) => !moves.some(({ part }) => part === id));
  const {
    restated,
    restatements = [],
    staleDays = [],
  } = fact === 'plays'
    ? await restatePlays(
        work,
        dropped,
        days.map(({ day }) => day),
      )
    : {};
  const edits = [...removals, ...restatements, ...moves.map(({ file_id, rows, ...move }) => move)];
  if (!arriving && edits.length + staleDays.length === 0) return;

  const hasFormerIds = slices.some(({ withFormerIds }) => withFormerIds > 0);
  const sought = hasFormerIds ? days.map((day) => ({ ...day, first_ms: day.first_ms - longestClockChangeMs })) : days;
  const edited = await liveParts(tx, fact, withIds([...new Set(edits.map(({ part }) => part))]));
  const near = await partsNear(work, fact, sought, edited);
  // Their duplicates are judged anew, and what those repeat may lie beyond the times of the change.
  const doubted = near.filter(({ once_rejected }) => edits.length > 0 || once_rejected > 0);
  const around = doubted.length > 0 ? await partsNear(work, fact, sought, doubted) : near;
  const stored = around.filter(({ id }) => !dropped.includes(id));
  const storedRows = remainingRows(store, scope, { fact, restated, inherited }, stored);
  const former =
    arriving && hasFormerIds && stored.length > 0 ? await takeFormerIds(work, arriving, storedRows) : undefined;
  const verdicts = await judgeDuplicates(work, fact, {
    arriving: former?.arriving ?? arriving,
    stored: storedRows,
    parts: stored,
    surrounded: doubted,
    storedChanged: edits.length > 0,
  });
  if (arriving) {
    const duplicates = sql`(from ${verdicts} where part is null and duplicate)`;
    await account(work, { arrivals: arriving.all, rejects: arriving.rejects, duplicates, isLookup: false });
    // They were read as blanks.
    for (const { file_id, owner_id, rows } of moves) {
      const tally = change.tallies.find((own) => own.file_id === file_id && own.owner === owner_id);
      if (tally) tally.ignored -= rows;
    }
  }
  const rejudged = await duck.rows<StoredChange>(sql`
    select distinct part, day, batch_id as owner_id, false as removed, true as restated from ${verdicts} where part is not null`);

  const changes = [...edits, ...rejudged];
  const result: FactChange = {
    ...{ fact, dropped, restated, inherited, staleDays },
    verdicts: await saveWork(store, batch.id, sql`select ${recordKey}, duplicate, copy from ${verdicts}`),
    formerIds: former && (await saveWork(store, batch.id, sql`from ${former.formerIds}`)),
    touched: changes.map(({ part, ...touched }) => touched),
  };
  change.facts.push(result);
  const rewritten = stored.filter(({ id }) => changes.some(({ part }) => part === id));
  const merged = await partsToMerge(store, fact, days, [...dropped, ...rewritten.map(({ id }) => id)]);
  change.tasks.push(...enrichTasks(fact, slices, [rewritten, ...merged]));

  const allDays = [...days, ...changes].map(({ day }) => day).sort();
  await tx.run(sql`
    update batches set first_day = least(first_day, ${allDays[0]}::date), last_day = greatest(last_day, ${allDays.at(-1)}::date)
    where id = ${batch.id}`);
}

/** Equal records lie within a minute, so only parts whose times meet those of the change can hold one. Those with event ids may be anywhere. */
async function partsNear(
  { store, slices }: FactValidation,
  fact: Fact,
  days: readonly DaySpan[],
  edited: readonly Part[],
): Promise<Part[]> {
  const spans: TimeSpan[] = [...days, ...edited].map(({ first_ms, last_ms }) => ({
    first_ms: first_ms - minuteMs,
    last_ms: last_ms + minuteMs,
  }));
  if (spans.length === 0) return [];
  const first = spans.reduce((least, { first_ms }) => Math.min(least, first_ms), Number.POSITIVE_INFINITY);
  const last = spans.reduce((most, { last_ms }) => Math.max(most, last_ms), Number.NEGATIVE_INFINITY);
  const timeless = [
    ...new Set([...slices.filter(isOfFact).map(readingName), ...edited.flatMap(({ readings }) => readings)]),
  ].filter((name) => readingNamed(name).feed.repeatsAtAnyTime);
  const near = sql`(first_ms <= ${last} and last_ms >= ${first}) or readings && ${timeless}::text[]`;
  return (await liveParts(store.tx, fact, near)).filter(
    (part) => part.readings.some((name) => timeless.includes(name)) || spans.some((span) => overlap(part, span)),
  );
}

/** A record that its feed ignores has no day. */
async function warnOfDroppedDays(
  { store: { tx, duck }, batch }: FactValidation,
  fact: Fact,
  { all }: Arriving,
): Promise<void> {
  if ((await tx.rows(sql`${droppedDays(fact)} limit 1`)).length === 0) return;
  const [late] = await duck.rows<{ records: number; first: string; last: string }>(
    sql`select count(*) as records, min(day) as first, max(day) as last from ${all} where ignored and day is not null`,
  );
  if (!late?.records) return;
  const what = `${counted(late.records, 'record')} from ${late.first} to ${late.last}`;
  await addWarnings(tx, batch.id, [
    `Ignored ${what}: retention.factDays has dropped the ${fact} of their days${fact === 'plays' ? ', so they can no longer earn' : ''}.`,
  ]);
}
