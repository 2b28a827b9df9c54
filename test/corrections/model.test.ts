import { expect, test } from 'vitest';
import { listBatches } from '../../dist/operations/history.js';
import { countsOf, newHome } from '../support/home.js';
import { applyLookups, dirtyPlays, fiveReportsOf, judge, noLookups, randomLookups } from '../support/play-model.js';
import { mobCsv } from '../support/plays.js';
import { seeded } from '../support/random.js';

/** Every record ever loaded, in order of arrival, with the batch that owns it and what became of it. */
function plainModel() {
  const lookups = noLookups();
  let entries = [];
  const inOrder = (list) => list.toSorted((a, b) => a.owner - b.owner || a.arrival - b.arrival);
  const isCounted = (key) => entries.some((entry) => entry.counted && entry.key === key);
  const settle = (list) => {
    for (const entry of inOrder(list)) if (entry.key && !entry.counted) entry.counted = !isCounted(entry.key);
  };
  const judged = (entry) =>
    Object.assign(entry, { key: undefined, play: undefined, counted: false }, judge(entry.record, lookups, 'standard'));
  let arrivals = 0;
  return {
    fixLookups: (files) => applyLookups(lookups, files),
    load(batch, file) {
      if (entries.some((entry) => entry.file === file)) return;
      const fresh = file.map((record) => judged({ record, file, origin: batch, owner: batch, arrival: arrivals++ }));
      entries.push(...fresh);
      settle(fresh);
    },
    replay(batch) {
      const passing = entries
        .filter((entry) => !entry.key)
        .map(judged)
        .filter((entry) => entry.key);
      for (const entry of passing) entry.owner = batch;
      settle(passing);
    },
    undo(batch) {
      entries = entries.filter((entry) => entry.origin !== batch);
      for (const entry of entries.filter(({ owner }) => owner === batch))
        Object.assign(entry, { owner: entry.origin, key: undefined, counted: false });
      settle(entries);
    },
    reprocess(from, to) {
      const inRange = entries.filter(({ day }) => day >= from && day <= to);
      for (const entry of inRange) judged(entry).owner = entry.origin;
      settle(inRange);
    },
    plays: (batch?) =>
      entries.filter(({ counted, owner }) => counted && (batch ?? owner) === owner).map(({ play }) => play),
    openRejects: () => entries.filter(({ key }) => !key).length,
    duplicates: (batch) => entries.filter(({ key, counted, owner }) => key && !counted && owner === batch).length,
  };
}

test.each([1, 2])('a random sequence of loads and corrections equals the plain model (seed %i)', async (seed) => {
  const random = seeded(seed);
  const home = await newHome();
  const model = plainModel();
  const files = [];
  const undoable = [];
  const days = ['2024-05-14', '2024-05-15', '2024-05-16', '2024-05-17', '2024-05-18'];

  async function send(file) {
    const { batch } = await home.run({ [`mob/${random.below(1000)}.csv`]: mobCsv(file) });
    model.load(batch, file);
    undoable.push(batch);
  }
  const newFile = (count) =>
    send(
      files[
        files.push(
          dirtyPlays(
            random,
            count,
            files.flat().filter((record) => !record.malformed),
          ),
        ) - 1
      ],
    );
  const actions = {
    run: () => newFile(120),
    late: () => newFile(6),
    resend: () => send(random.pick(files)),
    async fix() {
      const lookups = randomLookups(random, 0.4);
      await home.run(lookups);
      model.fixLookups(lookups);
    },
    async replay() {
      const { batch } = await home.correct({ kind: 'replay', filter: {} });
      model.replay(batch);
      undoable.push(batch);
    },
    async undo() {
      const [target] = undoable.splice(random.below(undoable.length), 1);
      await home.correct({ kind: 'undo', target });
      model.undo(target);
    },
    async reprocess() {
      const [from, to] = [random.pick(days), random.pick(days)].sort();
      await home.correct({ kind: 'reprocess', from, to });
      model.reprocess(from, to);
    },
  };

  const sequence = [
    'run',
    'run',
    'fix',
    'replay',
    ...random.shuffled([...Object.keys(actions), 'undo', 'undo', 'fix', 'reprocess', 'resend']),
  ];
  for (const [index, action] of sequence.entries()) {
    await actions[action]();
    const story = sequence.slice(0, index + 1).join(', ');
    const batches = await listBatches((await home.session()).db, null);
    expect(batches[0], story).toMatchObject({ status: 'completed', error: null });
    expect(await home.five(), story).toEqual(fiveReportsOf(model.plays()));
    expect(await home.rejects(), story).toHaveLength(model.openRejects());
    for (const batch of batches.filter(({ batch }) => undoable.includes(batch))) {
      expect(countsOf(batch), story).toMatchObject({
        accepted: model.plays(batch.batch).length,
        duplicates: model.duplicates(batch.batch),
      });
    }
    if (action === 'undo' || action === 'reprocess' || index === sequence.length - 1)
      expect(await home.problems(), story).toEqual([]);
  }
});
