import { byteOrder, groupBy, sum } from '../support/play-model.js';

const dayMs = 86_400_000;
const shift = (day, days) => new Date(Date.parse(day) + days * dayMs).toISOString().slice(0, 10);
const weekdayOf = (day) => new Date(day).getUTCDay() || 7;
const listenersOf = (plays) => new Set(plays.map(({ user }) => user));
const about = (value) => Number(value.toFixed(4));

export const periodOf = (day, per) =>
  ({ day, week: shift(day, 1 - weekdayOf(day)), month: day.slice(0, 7), year: day.slice(0, 4) })[per];

export const calendar = Array.from({ length: 4 * 365 }, (_, index) => shift('2023-01-01', index));

/** The days asked for, and those that they are compared with. */
function daysOf({ day, week, month, year, from, to }, newest) {
  const [per, name] =
    Object.entries({ day, week: week && periodOf(week, 'week'), month, year }).find(([, given]) => given) ?? [];
  if (per) {
    const days = calendar.filter((other) => periodOf(other, per) === name);
    return { days, before: calendar.filter((other) => periodOf(other, per) === periodOf(shift(days[0], -1), per)) };
  }
  const days = calendar.filter((other) => other >= (from ?? '') && other <= (to ?? newest));
  return { days, before: from ? days.map((other) => shift(other, -days.length)) : [] };
}

/** Every insight, by its definition. A play has `day`, `hour`, `seconds`, `ending`, `batch` and the names of the filters. */
export function plainInsights(everyPlay, parameters, { titles, albums, artistNames, clusterOf, minSeconds }) {
  const loaded = everyPlay.filter(({ batch }) => !parameters.batch || batch === Number(parameters.batch));
  const newest = loaded
    .map(({ day }) => day)
    .sort()
    .at(-1);
  const passing = (names) =>
    loaded.filter((play) => names.every((name) => !parameters[name] || play[name] === parameters[name]));
  const filters = ['song', 'user', 'station', 'country', 'source'];
  const history = passing([...filters, 'artist']);
  const { days, before } = daysOf(parameters, newest);
  const on = (some, plays = history) => plays.filter(({ day }) => some.includes(day));
  const streams = (plays) => plays.filter(({ seconds }) => seconds === null || seconds >= minSeconds);
  const plays = on(days);

  const ranked = (some, idOf) =>
    [...groupBy(streams(some).filter(idOf), idOf)]
      .map(([id, same]) => ({ id, same, streams: same.length, listeners: listenersOf(same).size }))
      .sort((a, b) => b.streams - a.streams || b.listeners - a.listeners || byteOrder(a.id, b.id));
  const chart = (idOf, entry) => {
    const earlier = ranked(on(before), idOf).map(({ id }) => id);
    return ranked(plays, idOf).map(({ id, same, ...figures }, index) => ({
      ...{ rank: index + 1, ...entry(same[0]), ...figures },
      previous_rank: earlier.indexOf(id) + 1 || null,
    }));
  };
  const artist = (id) => ({ artist_id: id, artist_name: artistNames[id] ?? null });
  const inOrder = (groups) => [...groups].sort(([a], [b]) => byteOrder(a, b));

  const presence = (per) => {
    const periods = [...new Set(calendar.map((day) => periodOf(day, per)))];
    const playsOf = groupBy(history, ({ day }) => periodOf(day, per));
    const present = periods.map((period) => [...listenersOf(playsOf.get(period) ?? [])]);
    const asked = [...new Set(days.map((day) => periodOf(day, per)))].map((period) => periods.indexOf(period));
    const isNew = (user, index) => present.findIndex((users) => users.includes(user)) === index;
    return { periods, present, asked, isNew };
  };

  return {
    'top-songs': () =>
      chart(
        ({ song }) => song,
        (play) => ({
          song_id: play.song,
          title: titles[play.song] ?? null,
          artist_name: artist(play.artist).artist_name,
        }),
      ),
    'top-albums': () =>
      chart(
        (play) => albums[play.song] && `${albums[play.song]} ${play.artist}`,
        (play) => ({ album: albums[play.song], ...artist(play.artist) }),
      ),
    'artist-chart': () =>
      chart(
        (play) => play.artist,
        (play) => artist(play.artist),
      ),
    'top-countries': () =>
      chart(
        ({ country }) => country,
        ({ country }) => ({ country }),
      ),
    listening: (per) =>
      inOrder(groupBy(plays, ({ day }) => periodOf(day, per))).map(([period, same]) => {
        const ended = same.filter(({ ending }) => ending !== null);
        return {
          ...{ period, plays: same.length, streams: streams(same).length, listeners: listenersOf(same).size },
          streaming_listeners: listenersOf(streams(same)).size,
          hours: about(sum(same, ({ seconds }) => seconds ?? 0) / 3600),
          skip_rate: ended.length
            ? about((100 * ended.filter(({ ending }) => ending === 1).length) / ended.length)
            : null,
        };
      }),
    'monthly-listeners': () => {
      const seen = streams(history).filter(({ day }) => day >= shift(days[0] ?? newest, -27) && day <= days.at(-1));
      const [first, last] = [0, -1].map((end) =>
        seen
          .map(({ day }) => day)
          .sort()
          .at(end),
      );
      return days
        .filter((day) => day >= first && day <= shift(last, 28))
        .map((day) => [shift(day, -27), day])
        .map(([from, day]) => ({
          day,
          listeners: listenersOf(seen.filter((play) => play.day >= from && play.day <= day)).size,
        }));
    },
    'listener-segments': (per) => {
      const { periods, present, asked, isNew } = presence(per);
      return asked.flatMap((index) => {
        const [now, last] = [present[index], present[index - 1] ?? []];
        if (now.length + last.length === 0) return [];
        return {
          period: periods[index],
          new: now.filter((user) => isNew(user, index)).length,
          retained: now.filter((user) => last.includes(user)).length,
          returned: now.filter((user) => !last.includes(user) && !isNew(user, index)).length,
          lapsed: last.filter((user) => !now.includes(user)).length,
        };
      });
    },
    cohorts: (per) => {
      const { periods, present, asked, isNew } = presence(per);
      return asked.flatMap((first) => {
        const members = present[first].filter((user) => isNew(user, first));
        return asked.flatMap((index) => {
          const listeners = members.filter((user) => present[index].includes(user)).length;
          if (listeners === 0) return [];
          return {
            cohort: periods[first],
            age: index - first,
            listeners,
            share: about((100 * listeners) / members.length),
          };
        });
      });
    },
    'listening-clock': () =>
      [...groupBy(plays, ({ day, hour }) => weekdayOf(day) * 24 + hour)]
        .sort(([a], [b]) => a - b)
        .map(([slot, same]) => ({ weekday: Math.floor(slot / 24), hour: slot % 24, plays: same.length })),
    'similar-artists': () => {
      const heard = streams(on(days, passing(filters))).filter((play) => play.artist && clusterOf.has(play.user));
      const byArtist = groupBy(heard, (play) => play.artist);
      const share = (id, cluster) => {
        const own = byArtist.get(id) ?? [];
        return own.length && own.filter(({ user }) => clusterOf.get(user) === cluster).length / own.length;
      };
      const overlap = (id) =>
        sum([...new Set(clusterOf.values())], (cluster) =>
          Math.sqrt(share(id, cluster) * share(parameters.artist, cluster)),
        );
      return [...byArtist.keys()]
        .map((id) => ({ ...artist(id), similarity: about(overlap(id)) }))
        .filter(({ artist_id, similarity }) => artist_id !== parameters.artist && similarity > 0)
        .sort((a, b) => b.similarity - a.similarity || byteOrder(a.artist_id, b.artist_id));
    },
  };
}
