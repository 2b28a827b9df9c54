import { writeFileSync } from 'node:fs';
import { factTables, originColumns, recordKey } from '../../dist/feeds/facts.js';
import { lookups as allLookups } from '../../dist/feeds/targets.js';
import { changesAmong } from '../../dist/ledger/lookups/deliveries.js';
import { versionColumns, withUntilBatch } from '../../dist/ledger/lookups/versions.js';
import { overlap } from '../../dist/ledger/parts/list.js';
import { readingNamed } from '../../dist/ledger/readings.js';
import { judgeDuplicates } from '../../dist/ledger/records/duplicates.js';
import { reachOfVerdicts, storedOf } from '../../dist/ledger/records/gather.js';
import { partsNear } from '../../dist/ledger/records/neighbours.js';
import { changedPlays, reachOf } from '../../dist/ledger/records/reach.js';
import { arrivingRows, recompute } from '../../dist/ledger/records/recompute.js';
import { saveStaging } from '../../dist/ledger/staging.js';
import { noRows } from '../../dist/storage/columns.js';
import { inOneOnly, later, unionAs } from '../../dist/storage/duckdb/statement.js';
import { openStore } from '../../dist/storage/files/file-store.js';
import { columnList, identifier, joinSql, raw, sql } from '../../dist/storage/sql.js';
import { newFolder } from '../support/files.js';
import { groupBy } from '../support/play-model.js';

// The pipeline's own rules on DuckDB alone. Only what Postgres would remember is kept here, in plain objects.

const archive = await openStore(newFolder());
const { columns } = factTables.plays;
const storedColumns = { ...columns, part: 'integer' };
const keyColumns = { file_id: 'integer', position: 'bigint', batch_id: 'integer' };
const placeOf = ({ file_id, position }) => `${file_id} ${position}`;
const distinct = (values) => [...new Set(values)];
const among = (ids) => sql`(select unnest(${ids}::integer[]))`;

/** The rejects among a history's rows: those that wait for a lookup, unless a replay has accepted them. */
export function openRejects(rows) {
  const accepted = new Set(rows.filter(({ unresolved }) => !unresolved).map(placeOf));
  return rows.filter((row) => !accepted.has(placeOf(row)));
}

/**
 * One history's batches and files. A file is an array of records, and `clean(record)` gives a record's columns with its
 * `identity`, or nothing if it is rejected outright. Each method gives the rows that are `arriving` and those that are `gone`.
 */
export function newLedger(clean, nextFileId) {
  const [batches, reprocesses, replays, rows] = [[], [], [], []];
  const read = new Set();
  const deliveries = () => batches.filter(({ undone, rerun }) => !undone && !rerun).flatMap(({ sent }) => sent);
  const staged = ({ file, file_id, batch }, position, more) => {
    const cells = clean(file[position]);
    return cells ? { ...cells, file_id, position, batch_id: batch.id, was_rejected: false, ...more(cells) } : [];
  };
  const readAgain = (row, more) =>
    staged(
      deliveries().find(({ file_id }) => file_id === row.file_id),
      row.position,
      () => more,
    );

  /** The first delivery of a file is read once its batch is published, as the reprocesses that it missed would have left it. */
  function readDue() {
    const due = deliveries().filter(
      (own, at, all) => all.findIndex(({ file }) => file === own.file) === at && own.batch.published && !read.has(own),
    );
    return due.flatMap((delivery) => {
      read.add(delivery);
      const asOf = (day) =>
        Math.max(delivery.batch.id, ...reprocesses.map(({ id, from, to }) => (from <= day && day <= to ? id : 0)));
      return delivery.file.flatMap((_, at) => staged(delivery, at, ({ day }) => ({ lookups_as_of: asOf(day) })));
    });
  }

  return {
    ...{ batches, replays, rows },
    run(id, { files, lookups }, published) {
      const rerun = lookups.length === 0 && files.every((own) => deliveries().some(({ file }) => file === own));
      const batch = { id, published, rerun, sent: [], lookups: lookups.map((own) => ({ ...own, id: nextFileId() })) };
      batch.sent = files.map((file) => ({ file, batch, file_id: nextFileId() }));
      batches.push(batch);
      return { arriving: readDue() };
    },
    publish(id) {
      batches.find((batch) => batch.id === id).published = true;
      return { arriving: readDue() };
    },
    undo(id, withdrawn) {
      const { sent = [] } = Object.assign(batches.find((batch) => batch.id === id) ?? {}, { undone: true, withdrawn });
      const gone = rows.filter((row) => row.batch_id === id || sent.some(({ file_id }) => file_id === row.file_id));
      return { gone, arriving: readDue() };
    },
    replay(id) {
      replays.push(id);
      const again = { batch_id: id, lookups_as_of: id, was_rejected: true };
      return { arriving: openRejects(rows).flatMap((row) => readAgain(row, again)) };
    },
    reprocess(id, from, to) {
      reprocesses.push({ id, from, to });
      const gone = rows.filter(({ day }) => from <= day && day <= to);
      const arriving = [...groupBy(gone, placeOf).values()].flatMap((same) =>
        readAgain(same[0], {
          lookups_as_of: id,
          was_rejected: same.some(({ was_rejected, unresolved }) => was_rejected || unresolved !== null),
        }),
      );
      return { gone, arriving };
    },
  };
}

/** The stored plays of many ledgers, whose ids and days must differ. Each file's plays of one day and batch are a part. */
export async function newStore(duck, ledgers, ruleSets) {
  const stored = await duck.table(sql`from ${noRows(storedColumns)}`);
  const rowsOf = (parts) => sql`(from ${stored} where part in ${among(parts.map(({ id }) => id))})`;
  let [parts, lastPart, tables] = [[], 0, new Map()];
  const versionsIn = (some) => (lookup) =>
    some.get(lookup) ?? noRows({ ...versionColumns(lookup), until_batch: 'integer' });

  function given(types, rows) {
    if (rows.length === 0) return noRows(types);
    const path = duck.newPath();
    writeFileSync(path, rows.map((row) => JSON.stringify(row)).join('\n'));
    const struct = joinSql(Object.entries(types).map(([name, type]) => sql`${name}: ${type}`));
    return sql`read_json(${path}, format = 'newline_delimited', columns = {${struct}})`;
  }

  /** Makes the versions anew of what the standing batches sent, and gives the stored plays that their changes reach. */
  async function changeLookups(newestBatch) {
    const files = ledgers
      .flatMap(({ batches }) => batches.filter(({ published, withdrawn }) => published && !withdrawn))
      .flatMap((batch) => batch.lookups.map((file) => ({ ...file, batch_id: batch.id })));
    const before = versionsIn(tables);
    tables = new Map();
    const reaches = [];
    for (const [kind, own] of groupBy(files, (file) => file.kind)) {
      const lookup = allLookups.find(({ shape }) => shape.name === kind);
      const sent = given(
        { ...lookup.columns, ...keyColumns, place: 'bigint' },
        own.flatMap(({ rows, id, batch_id }) => rows.map((row, place) => ({ ...row, file_id: id, batch_id, place }))),
      );
      const emptied = Object.keys(lookup.values).map((name) => raw(`if(deleted, null, ${name}) as ${name}`));
      const combined = sql`(
        select * replace (${joinSql(emptied)}) from (
          select ${columnList(Object.keys(lookup.identity))}, batch_id, file_id, arg_max(deleted, place) as deleted, ${lookup.combine}
          from ${sent} group by all))`;
      tables.set(lookup, await duck.table(withUntilBatch(lookup, changesAmong(lookup, combined))));
      const versions = { before, after: versionsIn(tables) };
      const keys = await duck.table(
        sql`select distinct ${identifier(lookup.key)} from ${inOneOnly(before(lookup), versions.after(lookup))}`,
      );
      reaches.push(...(await reachOf(duck, versions, lookup, lookup.playsBy, keys, { newestBatch, ruleSets })));
    }
    return reaches;
  }

  function currentLookups() {
    const [versions, made] = [versionsIn(tables), new Map()];
    function spans(lookup, rules) {
      const name = `${lookup.target} ${rules}`;
      const rows = made.get(name) ?? later(() => duck.table(sql`from ${lookup.spans(versions(lookup), rules)}`));
      made.set(name, rows);
      return rows;
    }
    return { versions, spans, lastOfFormat2: sql`0` };
  }

  async function remove(keys) {
    const which = sql`(${recordKey}) in (select (${recordKey}) from ${keys})`;
    return duck.rows(sql`delete from ${stored} where ${which} returning part, day, batch_id, 'removed' as cause`);
  }

  async function readBack() {
    const rows = await duck.rows(sql`
      select
        part, ${recordKey}, day, start_ms, target || if(hive, ' hive', ' standard') as reading, was_rejected, unresolved, duplicate, copy,
        user_id, song_id, artist_id, geo_cd, subscribed, follower, royalty
      from ${stored}`);
    parts = [...groupBy(rows, ({ part }) => part)].map(([id, own]) => {
      const times = own.map(({ start_ms }) => start_ms);
      return { id, readings: [own[0].reading], first_ms: Math.min(...times), last_ms: Math.max(...times) };
    });
    const byFile = groupBy(rows, ({ file_id }) => file_id);
    for (const { rows: own, batches } of ledgers) {
      const files = batches.flatMap(({ sent }) => sent);
      own.splice(0, own.length, ...files.flatMap(({ file_id }) => byFile.get(file_id) ?? []));
    }
  }

  /** Validates, enriches and publishes a change of every ledger at once. Gives the arriving duplicates as validate counted and as stored. */
  return async function apply(changes, newestBatch) {
    const arriving = changes.flatMap((change) => change.arriving ?? []);
    const replays = ledgers.flatMap((ledger) => ledger.replays);
    const reaches = await changeLookups(newestBatch);
    const lookups = currentLookups();
    const scope = { removedFiles: [], lookupsAsOf: null };
    const changing = { store: { rowsOf, duck, archive }, batch: { request: { kind: 'run' } }, scope, lookups };
    const gone = changes.flatMap((change) => change.gone ?? []);
    const dirty = { fact: 'plays', days: await remove(given(keyColumns, gone)) };
    const partsOf = (days) => {
      const ids = new Set(days.map(({ part }) => part));
      return parts.filter(({ id }) => ids.has(id));
    };

    const reached = parts.filter((part) => reaches.some((reach) => overlap(reach, part)));
    const restating = { lookups, reaches, named: sql`false`, isUnlimited: () => true };
    const tables = [];
    for (const name of distinct(reached.flatMap(({ readings }) => readings)))
      tables.push(sql`from ${await changedPlays(duck, readingNamed(name), rowsOf(reached), restating)}`);
    if (tables.length > 0) {
      const changed = sql`(${joinSql(tables, ' union all ')})`;
      dirty.days.push(
        ...(await duck.rows(sql`select distinct part, day, batch_id, 'restated' as cause from ${changed}`)),
      );
      dirty.restated = await saveStaging(changing.store, 1, sql`select ${recordKey} from ${changed}`);
    }
    // A replayed record goes if the lookups now accept it where it first came.
    const accepted = storedOf(changing, dirty, replays.length > 0 ? partsOf(dirty.days) : []).map(
      (rows) => sql`from ${rows.enriched(sql`unresolved is not null`)} where unresolved is null`,
    );
    const superseded = sql`(
      from ${stored} semi join ${unionAs(keyColumns, accepted)} using (file_id, position) where batch_id in ${among(replays)})`;
    dirty.days.push(...(await remove(superseded)));

    const staged = await duck.table(sql`
      select * exclude (identity), (hash(identity) >> 1)::bigint as id, 0 as checksum
      from ${given({ ...keyColumns, ...stagedTypes(arriving), identity: 'text' }, arriving)}`);
    const slices = distinct(arriving.map(({ reading }) => reading)).map((name) => {
      const reading = readingNamed(name);
      const own = Object.keys({ ...originColumns, ...reading.feed.columns, ...reading.feed.details });
      const typed = unionAs(Object.fromEntries(own.map((column) => [column, columns[column]])), [
        sql`select *, ${reading.feed.target} as target, ${reading.rules === 'hive'} as hive from ${staged} where reading = ${name}`,
      ]);
      return arrivingRows(reading, typed, lookups);
    });
    const newExtents = [...groupBy(arriving, ({ day, reading }) => day + reading).values()].map((own) => {
      const times = own.map(({ start_ms }) => start_ms);
      return { readings: [own[0].reading], first_ms: Math.min(...times), last_ms: Math.max(...times) };
    });
    const cutOff = ledgers
      .flatMap(({ batches }) => batches.flatMap(({ sent }) => sent))
      .filter(({ file }) => file.cutOff);

    function judgeBatch(own) {
      const extents = [...own, ...newExtents];
      const others = partsNear(parts, extents).filter((part) => !own.includes(part));
      return judgeDuplicates(duck, {
        fact: 'plays',
        own: [...slices, ...storedOf(changing, dirty, own)],
        neighbours: storedOf(changing, dirty, others),
        ...reachOfVerdicts(dirty, extents, others),
        truncatedFiles: among(cutOff.map(({ file_id }) => file_id)),
      });
    }

    const first = await judgeBatch(partsOf(dirty.days));
    dirty.days.push(
      ...(await duck.rows(
        sql`select distinct part, day, batch_id, 'judged' as cause from ${first} where part is not null`,
      )),
    );
    const rewritten = partsOf(dirty.days);
    const verdicts = await judgeBatch(rewritten);
    const written = [];
    for (const share of [slices, storedOf(changing, dirty, rewritten)])
      written.push(await duck.table(sql`from ${recompute('plays', share, verdicts, replays)}`));

    await duck.run(sql`delete from ${stored} where part in ${among(rewritten.map(({ id }) => id))}`);
    lastPart += await duck.run(sql`
      insert into ${stored} by name select *, ${lastPart} + dense_rank() over (order by day, file_id, batch_id) as part
      from (${joinSql(
        written.map((table) => sql`from ${table}`),
        ' union all ',
      )})`);
    await readBack();
    const keys = async (rows) => (await duck.rows(sql`select ${recordKey} ${rows} order by all`)).map(placeOf);
    return {
      tallied: await keys(sql`from ${verdicts} where part is null and duplicate`),
      stored: await keys(sql`from ${written[0]} where duplicate`),
    };
  };
}

/** The columns that some rows have, and their `reading`. */
function stagedTypes(rows) {
  const names = new Set(rows.flatMap(Object.keys));
  return { ...Object.fromEntries(Object.entries(columns).filter(([name]) => names.has(name))), reading: 'text' };
}
