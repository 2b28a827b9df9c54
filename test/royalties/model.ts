// The books as the manual describes them, a play at a time and in exact fractions.

const gcd = (a, b) => (b === 0n ? a : gcd(b, a % b));
const fraction = (top, bottom) => [top / gcd(top, bottom), bottom / gcd(top, bottom)];
const plus = ([a, b], [c, d]) => fraction(a * d + c * b, b * d);
const compare = (a, b) => (a === b ? 0 : a < b ? -1 : 1);

export const units = (amount) => BigInt(amount.replace('.', ''));
export const monthOf = ({ start }) => new Date(start * 1000).toISOString().slice(0, 7);
export const keyOf = (line) => [line.payee_id, line.song_id, line.territory, line.tier, line.currency].join('|');

/** `weights` are fractions, in the order that settles ties. */
export function largestRemainder(amount, weights) {
  const [top, bottom] = weights.reduce(plus, [0n, 1n]);
  const quotas = weights.map(([a, b]) => ({
    over: b * top,
    whole: (amount * a * bottom) / (b * top),
    rest: (amount * a * bottom) % (b * top),
  }));
  const left = quotas.reduce((rest, { whole }) => rest - whole, amount);
  const ranked = quotas.toSorted((x, y) => compare(y.rest * x.over, x.rest * y.over));
  for (const quota of ranked.slice(0, Number(left))) quota.whole++;
  return quotas.map(({ whole }) => whole);
}

function qualifying({ plays, excluded }, { qualify = 'long-enough' }) {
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

/** Shares are in hundredths of a percent. */
function sharesOf({ splits, leads }, { song, geo, start, artist }) {
  const holding = (rows) =>
    rows
      .filter((row) => row.song === song && (row.from ?? 0) <= start)
      .sort((a, b) => (a.from ?? 0) - (b.from ?? 0))
      .at(-1);
  const all = [...splits.values()];
  const split =
    holding(all.filter(({ territory }) => territory && territory === geo)) ??
    holding(all.filter(({ territory }) => !territory));
  if (!split) return [[holding(leads)?.artist ?? artist ?? 'UNCLAIMED', 10_000]];
  const rest = split.shares.reduce((left, [, share]) => left - share, 10_000);
  return [...split.shares, ['UNCLAIMED', rest]].filter(([, share]) => share > 0);
}

/** What a month owes, as minor units by `keyOf`. */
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

  const due = new Map();
  for (const pool of pools) {
    const weights = new Map();
    const drawing = plays.filter((play) => poolOf(play) === pool);
    for (const play of drawing) {
      const own = (some) => some.filter(({ user }) => user === play.user).length;
      const capped = own(plays) > listenerCap ? [listenerCap, own(plays)] : [1, 1];
      const [top, bottom] = model === 'user-centric' ? [1, own(drawing)] : capped;
      for (const [payee, share] of sharesOf(world, play)) {
        const key = `${payee}\0${play.song}`;
        weights.set(key, plus(weights.get(key) ?? [0n, 1n], [BigInt(top * share), BigInt(bottom)]));
      }
    }
    if (drawing.length === 0) weights.set('UNCLAIMED\0', [1n, 1n]);
    const keys = [...weights.keys()].sort();
    const paid = largestRemainder(
      units(pool.amount),
      keys.map((key) => weights.get(key)),
    );
    for (const [index, key] of keys.entries()) {
      const [payee_id, song_id] = key.split('\0');
      due.set(keyOf({ ...pool, payee_id, song_id }), paid[index]);
    }
  }
  return due;
}
