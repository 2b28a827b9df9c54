import { expect, test } from 'vitest';
import { openEngine } from '../../dist/storage/duckdb/engine.js';
import { newFolder } from '../support/files.js';
import { groupBy } from '../support/play-model.js';
import { noon } from '../support/plays.js';
import { seeded } from '../support/random.js';
import { days, randomLookupFiles, randomPlays } from './history-inputs.js';
import { plainModel, rejectLine } from './history-model.js';
import { newLedger, newStore, openRejects } from './rules-harness.js';

// A statement takes as long for one history as for hundreds, so all take their steps together, in one database.

const FIRST_SEED = Number(process.env.FIRST_HISTORY ?? 1);
const dayMs = 86_400_000;
const dayOf = (ms) => new Date(ms).toISOString().slice(0, 10);

/** Moves a history's ids and times to where no other has any. */
function placeFor(index) {
  const shift = index * 10 * dayMs;
  return {
    id: (text) => (text ? `${index}-${text}` : null),
    ownId: (text) => text?.replace(`${index}-`, ''),
    ms: (seconds) => (seconds ? seconds * 1000 + shift : null),
    day: (day) => dayOf(Date.parse(day) + shift),
    ownDay: (day) => dayOf(Date.parse(day) - shift),
  };
}

/** `begin(random, place)` gives a history: its `clean`, its `act(step, batch, ledger)`, and what it has `found` and `expected`. */
async function inLockstep({ count, steps, ruleSets }, begin) {
  let files = 0;
  const histories = Array.from({ length: count }, (_, index) => {
    const history = begin(seeded(FIRST_SEED + index), placeFor(index));
    return { ...history, seed: FIRST_SEED + index, story: [], ledger: newLedger(history.clean, () => ++files) };
  });
  const ledgers = histories.map(({ ledger }) => ledger);
  await openEngine({ threads: 1, megabytes: 1000 }, newFolder('rules')).use(async (duck) => {
    const apply = await newStore(duck, ledgers, ruleSets);
    for (let step = 0; step < steps; step++) {
      const firstBatch = 1 + step * count;
      const changes = histories.map(({ act, ledger, story }, index) => {
        const [name, change] = act(step, firstBatch + index, ledger);
        story.push(`${firstBatch + index} ${name}`);
        return change;
      });
      const { tallied, stored } = await apply(changes, firstBatch - 1);
      for (const { seed, story, ledger, found, expected } of histories)
        expect(found(ledger.rows).sort(), `seed ${seed}: ${story.join(', ')}`).toEqual(expected(ledger).sort());
      expect(tallied, `the duplicates that step ${step} counted`).toEqual(stored);
    }
  });
  return ledgers.flatMap(({ rows }) => rows);
}

const isCounted = ({ duplicate, unresolved }) => !duplicate && !unresolved;
const takeOne = (random, items) => items.splice(random.below(items.length), 1)[0];

function cleanListen({ id, ms }, record, rules = 'standard') {
  if (!record.user_id) return undefined;
  const cells = {
    ...{ logged_ms: ms(record.timestamp), start_ms: ms(record.start_ts), end_ms: ms(record.end_ts) },
    ...{ song_end_type: Number(record.song_end_type), liked: record.like === '1', disliked: false },
    ...{ user_id: id(record.user_id), song_id: id(record.song_id), station_id: id(record.station_id) },
    ...{ sent_artist_id: id(record.artist_id), sent_geo_cd: record.geo_cd || null },
  };
  return { ...cells, identity: JSON.stringify(cells), day: dayOf(cells.start_ms), reading: `listens ${rules}` };
}

/** One bad row keeps all of its key's rows from applying. */
function cleanLookup({ id, ms }, { kind, rows }) {
  const keyOf = (row) => Object.values(row)[0];
  const isBad = (row) =>
    !row.deleted && (row.royalty === '$1' || (row.subscn_end_dt && row.subscn_end_dt < row.subscn_start_dt));
  const cleaned = (row) => ({
    [Object.keys(row)[0]]: id(keyOf(row)),
    ...{ valid_from_ms: ms(row.valid_from), start_ms: ms(row.subscn_start_dt), deleted: Boolean(row.deleted) },
    ...(!row.deleted && {
      ...{ geo_cd: row.geo_cd, artist_id: id(row.artist_id), royalty: row.royalty || null },
      ...{ end_ms: ms(row.subscn_end_dt), through_ms: ms(row.subscn_end_dt) },
      artists: row.artists?.split('&').map(id).join('&'),
    }),
  });
  const applies = (row) => !rows.some((other) => keyOf(other) === keyOf(row) && isBad(other));
  return { kind, rows: rows.filter(applies).map(cleaned) };
}

function correctedHistory(random, place) {
  const [model, files, standing, held] = [plainModel(), [], [], []];
  function act(step, batch, ledger) {
    function send({ fresh = 1, resent = 0, lookups = false, published = true }) {
      const old = random.shuffled(files).slice(0, resent);
      const added = Array.from({ length: fresh }, () => randomPlays(random, files.flat()).slice(0, 8));
      files.push(...added);
      const input = { files: [...old, ...added], lookups: lookups ? randomLookupFiles(random) : [] };
      standing.push(batch);
      if (!published) held.push(batch);
      model.run(batch, input, published);
      return ledger.run(batch, { ...input, lookups: input.lookups.map((file) => cleanLookup(place, file)) }, published);
    }
    function both(method, ...given) {
      model[method](...given);
      return ledger[method](...given);
    }
    function undo(lookups) {
      const target = takeOne(random, standing);
      if (held.includes(target)) held.splice(held.indexOf(target), 1);
      return both('undo', target, lookups);
    }
    // These change no stored record, unless it gains a twin. The rules take a shorter way if no history does more.
    const quiet = {
      plays: () => send({}),
      'deliver again': () => send({ resent: 2, fresh: random.below(2) }),
      hold: () => send({ resent: random.below(2), lookups: true, published: false }),
      replay() {
        standing.push(batch);
        return both('replay', batch);
      },
    };
    const actions = {
      ...quiet,
      run: () => send({ lookups: true }),
      lookups: () => send({ fresh: 0, lookups: true }),
      ...(held.length > 0 && { release: () => both('publish', takeOne(random, held)) }),
      ...(standing.length > 0 && { undo: () => undo(false), 'undo with lookups': () => undo(true) }),
      reprocess() {
        const [from, to] = [random.pick(days), random.pick(days)].sort();
        model.reprocess(batch, from, to);
        return ledger.reprocess(batch, place.day(from), place.day(to));
      },
    };
    const names =
      step % 4 === 1 ? Object.keys(quiet) : [...Object.keys(actions), ...(actions.release ? ['release'] : [])];
    const name = step === 0 ? 'run' : random.pick(names);
    return [name, actions[name]()];
  }

  const line = (...values) => values.join();
  const { ownId, ownDay } = place;
  return {
    act,
    clean: (record) => cleanListen(place, record),
    found: (rows) => [
      ...rows
        .filter(isCounted)
        .map((row) =>
          line(
            [row.batch_id, ownId(row.user_id), ownId(row.song_id), ownId(row.artist_id), row.geo_cd],
            [ownDay(row.day), row.start_ms, row.subscribed, row.follower, row.royalty],
          ),
        ),
      ...openRejects(rows).map(({ batch_id, unresolved }) => rejectLine(batch_id, unresolved.split(' '))),
    ],
    expected: () => [
      ...model
        .plays()
        .map((one) =>
          line(
            [one.batch, one.user, one.song, one.artist, one.geo],
            [one.day, place.ms(one.start), one.subscribed, one.follower, one.royalty],
          ),
        ),
      // The clean stage rejects those, so these rules never see them.
      ...model.rejects().filter((reject) => !reject.endsWith('missing_user_id')),
    ],
  };
}

test('200 histories of loads and corrections count and reject what the plain model does, after every step', async () => {
  const rows = await inLockstep({ count: 200, steps: 12, ruleSets: ['standard'] }, correctedHistory);
  // Or the histories would be too tame to show anything.
  expect(rows.filter((row) => row.was_rejected && row.duplicate).length).toBeGreaterThan(20);
  expect(rows.filter((row) => row.was_rejected && isCounted(row)).length).toBeGreaterThan(20);
});

const midnight = noon + 12 * 3600;

/** Each kind makes a file, and says which records of all that stand are counted. Those come in the order of a calm run. */
const kinds = {
  withIds: {
    file: (random) =>
      Array.from({ length: 3 }, () => ({ event: `E${random.below(6)}`, start: noon + random.below(8) * 43_200 })),
    clean: ({ id, ms }, { event, start }) => ({
      ...{ reading: 'declared_with_ids standard', identity: id(event), event_id: id(event), start_ms: ms(start) },
    }),
    counts: (own, all) => own === all.find(({ event }) => event === own.event),
  },
  timed: {
    // Around midnight, so that twins lie on two days.
    file(random) {
      const coarse = random.chance(0.5);
      return Array.from({ length: 1 + random.below(3) }, () => ({
        ...{ coarse, song: `S${random.below(2)}` },
        start: midnight - 20 + 60 * random.pick([-3, -1, 0, 1]) + (coarse ? 0 : random.pick([0, 1, 30, 59])),
      }));
    },
    clean: ({ id, ms }, { coarse, song, start }) => ({
      ...{ reading: 'declared standard', identity: id(`${song} ${start}`), sent_song_id: id(song) },
      ...{ start_ms: ms(start), end_ms: ms(start + 200), to_the_minute: coarse || null },
    }),
    counts(own, all) {
      const same = all.filter(({ song }) => song === own.song);
      const equal = same.filter(({ start }) => start === own.start);
      const isCovered = same.some(({ coarse, start }) => !coarse && start >= own.start && start < own.start + 60);
      return own === equal[0] && (equal.some(({ coarse }) => !coarse) || !isCovered);
    },
  },
  hive: {
    file: (random) =>
      Object.assign(
        Array.from({ length: 1 + random.below(4) }, () => ({ start: midnight + random.pick([-600, -1, 0]) })),
        { cutOff: random.chance(0.4) },
      ),
    clean: ({ id, ms }, { start }) => ({
      ...{ reading: 'listens hive', identity: id(`hive ${start}`), start_ms: ms(start), logged_ms: ms(start) },
      ...{ song_id: id('S0'), station_id: id('ST0'), sent_geo_cd: 'E' },
    }),
    // Equal records all count, but for as many as an earlier file had before it was cut off.
    counts(own, all) {
      const byFile = groupBy(
        all.filter(({ start }) => start === own.start),
        ({ file_id }) => file_id,
      );
      const earlier = [...byFile.values()].filter(([{ file_id, cutOff }]) => cutOff && file_id < own.file_id);
      return earlier.every(({ length }) => byFile.get(own.file_id).indexOf(own) >= length);
    },
  },
};

function unorderedHistory(random, place) {
  const [standing, held] = [[], []];
  const known = [
    { kind: 'song-artist', rows: [{ song_id: 'S0', artist_id: 'A0' }] },
    { kind: 'stn-geocd', rows: [{ station_id: 'ST0', geo_cd: 'E' }] },
  ].map((file) => cleanLookup(place, file));
  const favourite = random.pick(Object.keys(kinds));
  function newFile() {
    const kind = random.chance(0.7) ? favourite : random.pick(Object.keys(kinds));
    const file = kinds[kind].file(random);
    for (const record of file) record.kind = kind;
    return file;
  }
  return {
    act(step, batch, ledger) {
      const may = (name, batches) => (batches.length > 0 ? [name, name] : []);
      const name = step === 0 ? 'run' : random.pick(['run', 'hold', ...may('release', held), ...may('undo', standing)]);
      if (name === 'undo') return [name, ledger.undo(takeOne(random, standing), false)];
      if (name === 'release') {
        standing.push(takeOne(random, held));
        return [name, ledger.publish(standing.at(-1))];
      }
      (name === 'run' ? standing : held).push(batch);
      const input = { files: [newFile(), newFile()], lookups: step === 0 ? known : [] };
      return [name, ledger.run(batch, input, name === 'run')];
    },
    clean(record) {
      const cells = kinds[record.kind].clean(place, record);
      return { ...cells, source: 'app', user_id: place.id('U0'), day: dayOf(cells.start_ms) };
    },
    found: (rows) => rows.filter(isCounted).map(({ file_id, position, copy }) => `${file_id} ${position} ${copy}`),
    expected({ batches }) {
      const records = batches
        .filter(({ id }) => standing.includes(id))
        .flatMap(({ sent }) => sent)
        .flatMap(({ file, file_id }) =>
          file.map((own, position) => ({ ...own, file_id, position, cutOff: file.cutOff })),
        );
      return [...groupBy(records, ({ kind }) => kind)].flatMap(([kind, all]) => {
        const counted = all.filter((own) => kinds[kind].counts(own, all));
        const copyOf = (own) => (kind === 'hive' ? counted.filter(({ start }) => start === own.start).indexOf(own) : 0);
        return counted.map((own) => `${own.file_id} ${own.position} ${copyOf(own)}`);
      });
    },
  };
}

test('event ids, times to the minute and cut-off files end as a calm run would, in any order of arrival and undo', async () => {
  const rows = await inLockstep({ count: 100, steps: 7, ruleSets: ['standard', 'hive'] }, unorderedHistory);
  expect(new Set(rows.filter(({ duplicate }) => duplicate).map(({ reading }) => reading)).size).toBe(3);
});
