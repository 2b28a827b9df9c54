// The books as the manual describes them, a play at a time and in exact fractions.

import { hash } from 'node:crypto';

const gcd = (a, b) => (b === 0n ? a : gcd(b, a % b));
const fraction = (top, bottom) => [top / gcd(top, bottom), bottom / gcd(top, bottom)];
const plus = ([a, b], [c, d]) => fraction(a * d + c * b, b * d);
const compare = (a, b) => (a === b ? 0 : a < b ? -1 : 1);

export const units = (amount) => BigInt(amount.replace('.', ''));
export const monthOf = ({ start }) => new Date(start * 1000).toISOString().slice(0, 7);
export const keyOf = (line) => [line.payee_id, line.song_id, line.territory, line.tier, line.currency].join('|');

/** Each one's exact share of an amount, as a whole part and a rest over `over`. `weights` are fractions. */
function quotasOf(amount, weights, [top, bottom] = weights.reduce(plus, [0n, 1n])) {
  return weights.map(([a, b]) => ({
    over: b * top,
    whole: (amount * a * bottom) / (b * top),
    rest: (amount * a * bottom) % (b * top),
  }));
}

/** The order of the quotas settles ties. */
function roundedTo(amount, quotas) {
  const left = quotas.reduce((rest, { whole }) => rest - whole, amount);
  const up = quotas.toSorted((x, y) => compare(y.rest * x.over, x.rest * y.over)).slice(0, Number(left));
  return quotas.map((quota) => quota.whole + (up.includes(quota) ? 1n : 0n));
}

export const largestRemainder = (amount, weights) => roundedTo(amount, quotasOf(amount, weights));

/** For each payee's list of weights, their exact share as `quota`, and the `units` of each line. */
export function payeesFirst(amount, payees) {
  const sums = payees.map((weights) => weights.reduce(plus));
  const [quotas, all] = [quotasOf(amount, sums), sums.reduce(plus)];
  return roundedTo(amount, quotas).map((paid, index) => ({
    quota: quotas[index],
    units: roundedTo(paid, quotasOf(amount, payees[index], all)),
  }));
}

const madeId = (kind, key) => `${kind}-${hash('sha256', key.toLowerCase().replaceAll(' ', '')).slice(0, 16)}`;

/** Gives a play that came with names its song and artist. */
function matched({ catalogue, matches, leads }, play) {
  if (!play.title) return play;
  const songs = [...catalogue.values()].sort((a, b) => compare(a.song, b.song));
  const best = (some) => (some.find(({ album }) => album === play.album) ?? some[0])?.song;
  const titled = songs.filter(({ title }) => title === play.title);
  const song =
    best(songs.filter(({ isrc }) => isrc && isrc === play.isrc)) ??
    matches.get(`${play.title},${play.name}`) ??
    best(titled.filter(({ name }) => name === play.name)) ??
    best(titled.filter(({ name }) => name.split(/; | feat\. /)[0] === play.name)) ??
    madeId('song', `${play.title}\n${play.name}`);
  const artist =
    holding(
      leads.filter((row) => row.song === song),
      play,
    )?.artist ?? catalogue.get(song)?.artist;
  return { ...play, song, artist };
}

const holding = (rows, { start }) =>
  rows
    .filter((row) => (row.from ?? 0) <= start)
    .sort((a, b) => (a.from ?? 0) - (b.from ?? 0))
    .at(-1);

function qualifying(world, { qualify = 'long-enough' }) {
  const { excluded } = world;
  const plays = world.plays.map((play) => matched(world, play));
  const once = new Map();
  const preferred = plays.toSorted((a, b) => compare(a.geo ?? '~', b.geo ?? '~'));
  for (const play of preferred) {
    const { user, song, start, seconds, completed } = play;
    const longEnough = seconds >= 30 && seconds <= 21_600;
    const counts = qualify === 'long-enough' ? longEnough || seconds === undefined : longEnough && completed;
    const key = [user, song, start].join();
    if (counts && !excluded.has(`${user} ${monthOf(play)}`) && !once.has(key)) once.set(key, play);
  }
  return [...once.values()];
}

/** Shares are in hundredths of a percent, and come back as fractions of the play. */
function sharesOf({ splits, leads, catalogue }, play) {
  const { song, geo } = play;
  const listed = catalogue.get(song);
  const artist =
    holding(
      leads.filter((row) => row.song === song),
      play,
    )?.artist ?? play.artist;
  const isrcs = [play.isrc, listed?.isrc].filter(Boolean);
  const sameIsrc = [...catalogue.values()].filter(({ isrc }) => isrcs.includes(isrc)).map((other) => other.song);
  const split = [song, ...isrcs, ...sameIsrc.sort(), listed?.label, artist]
    .flatMap((key) =>
      [geo, ''].map((territory) =>
        [...splits.values()].filter((row) => row.key === key && row.territory === territory),
      ),
    )
    .map((rows) => holding(rows, play))
    .find(Boolean);
  if (!split) return [[artist ?? 'UNCLAIMED', 1n, 1n]];
  const total = split.shares.reduce((sum, [, share]) => sum + share, 0);
  const shares = [...split.shares, ['UNCLAIMED', 10_000 - total]].filter(([, share]) => share > 0);
  // Shares over 100 are scaled to percentages of 15 decimals, and the payees are in the order of their ids.
  const all = 10n ** 17n;
  const scaled = largestRemainder(
    all,
    shares.map(([, share]) => [BigInt(share), 1n]),
  );
  return shares.map(([payee], index) => [payee, scaled[index], all]);
}

export const decimals = { EUR: 2, JPY: 0, KWD: 3 };

/** A deal's share is in whole percent, and its rates are in thousandths. */
function owedByDeal({ deals }, pool, payee, { earned, plays, part }) {
  const deal = [pool.territory, '']
    .flatMap((territory) => [pool.tier, ''].map((tier) => [payee, territory, tier].join()))
    .map((scope) =>
      [...deals.values()]
        .filter((own) => own.scope === scope && own.from <= pool.month)
        .sort((a, b) => compare(a.from, b.from))
        .at(-1),
    )
    .find(Boolean);
  if (!deal) return earned;
  const minimum = (rate, [top, bottom]) =>
    deal.currency === pool.currency ? [BigInt(rate * 10 ** decimals[pool.currency]) * top, 1000n * bottom] : [0n, 1n];
  return [
    [earned * BigInt(deal.share), 100n],
    minimum(deal.perPlay, plays),
    minimum(deal.perSubscriber * Number(pool.subscribers), part),
  ]
    .map(([top, bottom]) => (2n * top + bottom) / (2n * bottom))
    .sort(compare)
    .at(-1);
}

/** What a month's pools and deals owe, as minor units by `keyOf`, and each payee's exact share of each pool. */
export function dueFor(world, month, settings) {
  const { model = 'pro-rata', minYearPlays = 0, listenerCap } = settings;
  const all = qualifying(world, settings);
  const yearBefore = `${month.slice(0, 4) - 1}${month.slice(4)}`;
  const inYear = all.filter((play) => monthOf(play) > yearBefore && monthOf(play) <= month);
  const plays = all.filter(
    (play) => monthOf(play) === month && inYear.filter(({ song }) => song === play.song).length >= minYearPlays,
  );
  const pools = [...world.pools.values()].filter((pool) => pool.month === month);
  const poolOf = ({ user, geo }) => {
    const own = world.subscribers.has(user) ? 'paid' : 'free';
    const find = (territory, tier) => pools.find((pool) => pool.territory === territory && pool.tier === tier);
    return (geo && (find(geo, own) ?? find(geo, ''))) || (find('', own) ?? find('', ''));
  };

  const [due, exact, dealt] = [new Map(), new Map(), new Map()];
  for (const pool of pools) {
    const [weights, credited] = [new Map(), new Map()];
    const drawing = plays.filter((play) => poolOf(play) === pool);
    for (const play of drawing) {
      const own = (some) => some.filter(({ user }) => user === play.user).length;
      const capped = own(plays) > listenerCap ? [listenerCap, own(plays)] : [1, 1];
      const [top, bottom] = model === 'user-centric' ? [1, own(drawing)] : capped;
      for (const [payee, share, whole] of sharesOf(world, play)) {
        const key = `${payee}\0${play.song}`;
        weights.set(key, plus(weights.get(key) ?? [0n, 1n], [BigInt(top) * share, BigInt(bottom) * whole]));
        credited.set(payee, plus(credited.get(payee) ?? [0n, 1n], [share, whole]));
      }
    }
    if (drawing.length === 0) weights.set('UNCLAIMED\0', [1n, 1n]);
    const keys = [...weights.keys()].sort();
    const payees = [...new Set(keys.map((key) => key.split('\0')[0]))];
    const keysOf = (payee) => keys.filter((key) => key.startsWith(`${payee}\0`));
    const paid = payeesFirst(
      units(pool.amount),
      payees.map((payee) => keysOf(payee).map((key) => weights.get(key))),
    );
    for (const [index, payee_id] of payees.entries()) {
      const earned = paid[index].units.reduce((sum, own) => sum + own);
      const [[a, b], [c, d]] = [keysOf(payee_id), keys].map((some) => some.map((key) => weights.get(key)).reduce(plus));
      const owed = owedByDeal(world, pool, payee_id, { earned, plays: credited.get(payee_id), part: [a * d, b * c] });
      dealt.set(keyOf({ ...pool, payee_id }), owed - earned);
      exact.set(keyOf({ ...pool, payee_id }), paid[index].quota);
      for (const [line, key] of keysOf(payee_id).entries())
        due.set(keyOf({ ...pool, payee_id, song_id: key.split('\0')[1] }), paid[index].units[line]);
    }
  }
  return { due, exact, dealt };
}
