import { seeded } from '../support/random.js';

// An invented March: each kind of listening is given songs of its own, named after it, beside the songs that all share.

const [second, minute, hour, day] = [1000, 60_000, 3_600_000, 86_400_000];
const march = Date.UTC(2026, 2, 1);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export function inventMonth(seed) {
  const { below, chance, pick, shuffled } = seeded(seed);
  const between = (least, most) => least + below(most - least + 1);
  const lengths = new Map<string, number>();
  const plays = [];
  const newSongs = (kind, count = 1, length = () => between(120, 300) * second) =>
    times(count, (index) => {
      lengths.set(`${kind}/${index}`, length());
      return `${kind}/${index}`;
    });
  const shared = newSongs('ordinary', 1500);
  const anyTime = () => march + below(30 * day);

  /** Plays some songs one after another, each to its end unless `stop` gives a length. */
  function listen(user, songs, from, stop?) {
    let start = from;
    for (const song of songs) {
      const ms = stop?.(song) ?? lengths.get(song);
      plays.push({ user, song, start, ms, ending: ms === lengths.get(song) ? 0 : 1 });
      start += ms + below(second);
    }
  }
  const skipping = () => (chance(0.3) ? between(2, 90) * second : undefined);
  function browse(user, count, songs = shared) {
    for (const _ of Array(count)) listen(user, [songs[below(1 + below(songs.length))]], anyTime(), skipping);
  }
  const looped = (songs, count) => times(count * songs.length, (index) => songs[index % songs.length]);
  const accounts = (kind, count, act) => times(count, (index) => act(`${kind}:${index}`));
  const passersBy = (kind, songs) => accounts(`passer-by of ${kind}`, 15, (user) => browse(user, songs.length, songs));

  function farm(kind, act, songs = newSongs(kind)) {
    accounts(kind, between(8, 30), (user) => act(user, songs));
    passersBy(kind, songs);
  }
  const barely = () => between(31_000, 36_000);
  const sittings = (count, act) => times(count, () => act(anyTime()));
  const classic = newSongs('31 seconds');
  accounts('31 seconds', 20, (user) => listen(user, looped(classic, 100), anyTime(), () => 31_000));
  farm('full length', (user, songs) =>
    sittings(between(3, 8), (at) => listen(user, looped(songs, between(15, 40)), at)),
  );
  farm('camouflage', (user, songs) => {
    sittings(between(3, 8), (at) => listen(user, looped(songs, between(5, 15)), at, barely));
    browse(user, between(50, 150));
  });
  farm(
    'album',
    (user, songs) => listen(user, looped(songs, between(10, 20)), anyTime(), barely),
    newSongs('album', 10),
  );
  const signal = anyTime();
  farm(
    'in step',
    (user, songs) => {
      for (const late of [0, day]) listen(user, looped(songs, 15), signal + late + below(4 * minute));
      browse(user, 10);
    },
    newSongs('in step', 4),
  );
  farm('patient', (user, songs) => {
    sittings(between(3, 8), (at) => listen(user, looped(songs, between(5, 15)), at));
    browse(user, between(50, 150));
  });
  farm('night shift', (user, songs) =>
    times(between(5, 15), (night) =>
      listen(user, looped(songs, between(10, 30)), march + night * day + below(2 * hour)),
    ),
  );

  accounts('ordinary', 600, (user) => browse(user, between(5, chance(0.1) ? 600 : 80)));
  function fans(kind, songs, count, act) {
    accounts(kind, count, (user) => {
      act(user, songs);
      // One in ten plays nothing else.
      if (chance(0.9)) browse(user, between(5, 80));
    });
    passersBy(kind, songs);
  }
  fans('devoted', newSongs('devoted'), 40, (user, songs) =>
    sittings(between(3, 20), (at) => listen(user, looped(songs, between(1, 12)), at, skipping)),
  );
  const release = march + between(1, 25) * day;
  fans('release day', newSongs('release day'), 300, (user, songs) =>
    listen(user, looped(songs, between(5, 45)), release + below(5 * minute)),
  );
  fans('on repeat', newSongs('on repeat', 10), 30, (user, songs) =>
    sittings(between(5, 25), (at) => listen(user, chance(0.3) ? shuffled(songs) : songs, at)),
  );
  function sleepers(kind, songs, count) {
    accounts(kind, count, (user) => {
      const bedtime = march + pick([22, 23, 4, 14]) * hour;
      const rounds = Math.round((between(3, 8) * hour) / lengths.get(songs[0]) / songs.length);
      times(between(4, 9), (night) => listen(user, looped(songs, rounds), bedtime + night * day + below(90 * minute)));
    });
  }
  sleepers('sleep', newSongs('sleep'), 12);
  sleepers(
    'noise',
    newSongs('noise', 1, () => 31_000),
    6,
  );
  sleepers(
    'noise album',
    newSongs('noise album', 10, () => 31_000),
    6,
  );
  // They are honest, but all that tells them from the full-length farm is what they mean by it.
  accounts('one-song club', between(3, 7), (user) => {
    const songs = lengths.has('one-song club/0') ? ['one-song club/0'] : newSongs('one-song club');
    sittings(between(5, 20), (at) => listen(user, looped(songs, between(3, 12)), at));
  });
  return { plays, lengths };
}
