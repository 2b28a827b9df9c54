import { groupBy, judge, noLookups } from '../support/play-model.js';

// What a history of batches should add up to, written plainly and with no code of the pipeline's. A batch is only its
// number here: whenever one was held, failed, released or undone, the answers come from those that stand, in order.

const timeOf = (text) => (text ? Number(text) : undefined);

/** For each lookup: what tells its rows apart, and the value that one file's rows for that give. */
const kinds = {
  'stn-geocd': { slot: 'valid_from', value: (rows) => rows.at(-1).geo_cd },
  'song-artist': {
    slot: 'valid_from',
    value: (rows) => ({ lead: rows[0].artist_id, royalty: rows.find(({ royalty }) => royalty)?.royalty }),
  },
  'user-artist': { slot: 'valid_from', value: (rows) => rows.flatMap(({ artists }) => artists.split('&')) },
  'user-subscn': { slot: 'subscn_start_dt', value: (rows) => timeOf(rows.at(-1).subscn_end_dt) ?? Infinity },
};

const keyOf = (row) => Object.values(row)[0];
const isBad = (row) =>
  !row.deleted && (row.royalty === '$1' || timeOf(row.subscn_end_dt) < timeOf(row.subscn_start_dt));

/** A record that no lookup could mend keeps the further reasons that it had when it was read. */
export const rejectLine = (batch, reasons) =>
  `${batch} ${reasons.includes('missing_user_id') ? 'missing_user_id' : reasons.toSorted()}`;

export function plainModel() {
  const batches = [];
  const reprocesses = [];
  let entries = [];

  /** By key, then by `valid_from` or start: the newest value that batches up to one have set, dated ones from any batch. */
  function valuesOf(kind, asOf) {
    const { slot, value } = kinds[kind];
    const keys = new Map();
    for (const { id, lookups } of batches.filter(({ published, withdrawn }) => published && !withdrawn)) {
      for (const { rows } of lookups.filter((file) => file.kind === kind)) {
        for (const [key, own] of groupBy(rows, keyOf)) {
          if (own.some(isBad)) continue;
          if (!keys.has(key)) keys.set(key, new Map());
          for (const [from, same] of groupBy(own, (row) => timeOf(row[slot]))) {
            if (from === undefined && id > asOf) continue;
            if (same.at(-1).deleted) keys.get(key).delete(from);
            else keys.get(key).set(from, value(same.filter(({ deleted }) => !deleted)));
          }
        }
      }
    }
    return keys;
  }

  function outcome(record, asOf) {
    const lookups = { ...noLookups(), periods: valuesOf('user-subscn', asOf) };
    for (const [kind, name] of [
      ['stn-geocd', 'stations'],
      ['song-artist', 'songs'],
      ['user-artist', 'follows'],
    ]) {
      for (const [key, versions] of valuesOf(kind, asOf)) {
        const newest = Math.max(...[...versions.keys()].filter((from) => from <= Number(record.start_ts)));
        const value = versions.get(newest) ?? versions.get(undefined);
        if (value) lookups[name].set(key, value);
      }
    }
    return judge(record, lookups, 'standard');
  }

  /** A file counts for the first batch that delivered it and was not undone. */
  function settle() {
    const owners = new Map();
    for (const batch of batches.filter(({ undone, rerun }) => !undone && !rerun)) {
      for (const file of batch.files) if (!owners.has(file)) owners.set(file, batch);
    }
    entries = entries.filter(({ file, origin }) => owners.get(file)?.id === origin);
    for (const [file, { id, files, published }] of owners) {
      if (!published || entries.some((entry) => entry.file === file)) continue;
      for (const [line, record] of file.entries()) {
        const { day } = outcome(record, id);
        const asOf = Math.max(
          id,
          ...reprocesses.filter(({ from, to }) => from <= day && day <= to).map((later) => later.id),
        );
        entries.push({ file, record, day, origin: id, place: files.indexOf(file) * 1e6 + line, asOf });
      }
    }
    for (const entry of entries) {
      const own = outcome(entry.record, entry.asOf);
      const replayed = entry.replay && !own.key && outcome(entry.record, entry.replay);
      if (!replayed?.key) entry.replay = undefined;
      const now = entry.replay ? replayed : own;
      entry.wasRejected ||= entry.now !== undefined && !entry.now.key;
      Object.assign(entry, { now, owner: entry.replay ?? entry.origin });
    }
  }

  function counted() {
    const passing = entries
      .filter(({ now }) => now.key)
      .sort((a, b) => a.owner - b.owner || a.origin - b.origin || a.place - b.place);
    const firsts = [...groupBy(passing, ({ now }) => now.key).values()].map(([first]) => first);
    const completed = ({ now: { key, play } }) =>
      JSON.stringify(JSON.parse(key).with(2, play.artist).with(6, play.geo));
    return [...groupBy(firsts, completed).values()].flatMap((equal) => {
      const sent = equal.filter(({ wasRejected }) => !wasRejected);
      return sent.length > 0 ? sent : [equal[0]];
    });
  }

  const batch = (id) => batches.find((candidate) => candidate.id === id);
  const changing =
    (change) =>
    (...given) => {
      change(...given);
      settle();
    };
  return {
    run: changing((id, { files, lookups }, published) => {
      const known = (file) =>
        batches.some((earlier) => !earlier.undone && !earlier.rerun && earlier.files.includes(file));
      batches.push({ id, files, lookups, published, rerun: lookups.length === 0 && files.every(known) });
    }),
    publish: changing((id) => {
      batch(id).published = true;
    }),
    undo: changing((id, withdrawn) => {
      if (batch(id)) Object.assign(batch(id), { undone: true, withdrawn });
      for (const entry of entries.filter(({ replay }) => replay === id)) entry.replay = undefined;
    }),
    replay: changing((id) => {
      for (const entry of entries.filter(({ now }) => !now.key)) entry.replay = id;
    }),
    reprocess: changing((id, from, to) => {
      reprocesses.push({ id, from, to });
      for (const entry of entries.filter(({ day }) => from <= day && day <= to))
        Object.assign(entry, { asOf: id, replay: undefined });
    }),
    plays: () => counted().map(({ owner, now }) => ({ ...now.play, batch: owner })),
    rejects: () => entries.filter(({ now }) => !now.key).map(({ origin, now }) => rejectLine(origin, now.reasons)),
  };
}
