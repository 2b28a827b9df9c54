import { expect, test } from 'vitest';
import { newHome } from '../support/home.js';
import { mobCsv, play } from '../support/plays.js';
import { seeded } from '../support/random.js';
import { at, booksOf } from './books.js';
import { decimals, dueFor, keyOf, units } from './model.js';

const months = ['2023-11', '2023-12', '2024-01', '2024-02'];
const users = ['U1', 'U2', 'U3', 'U4', 'U5', 'U6'];
const songs = ['S1', 'S2', 'S3', 'S4', 'S5', 'S6', 'S7'];
const isrcs = [1, 2, 3, 4].map((number) => `DEZZ9260000${number}`);
const labels = ['L1', 'L2', 'L3'];
const titles = ['Ash', 'Birch', 'Cedar', 'Dogwood', 'Elm'];
const payees = ['A0', 'A1', 'A9', 'P0', 'P1', 'P2', 'L1', 'SENT', 'ANN'];
const seeds = process.env.ROYALTY_SEEDS?.split(',').map(Number) ?? [1, 2];

const player = {
  feed: 'plays',
  fields: {
    ...{
      user_id: 'user',
      start: 'start',
      geo_cd: 'geo',
      isrc: 'isrc',
      title: 'title',
      artist_name: 'name',
      album: 'album',
    },
    ...{ duration: { value: 200 }, song_end_type: { value: 0 } },
  },
};

/** Draws files, and keeps `world` as what they add up to. */
function drawing({ below, chance, pick, shuffled }) {
  const world = {
    plays: [],
    pools: new Map(),
    splits: new Map(),
    catalogue: new Map(),
    matches: new Map(),
    deals: new Map(),
    entries: new Map(),
    excluded: new Set(),
    subscribers: new Set(['U1', 'U2', 'U3']),
    leads: [
      ...songs.slice(0, 5).map((song, index) => ({ song, artist: `A${index % 3}` })),
      { song: 'S1', artist: 'A9', from: at('2023-12-15') },
    ],
  };
  let second = 0;
  const time = (month) => at(`${month}-${pick(['01', '14', '15', '28'])}`, second++);
  const some = (most, draw) => Array.from({ length: below(most + 1) }, draw);
  return {
    world,
    firstFiles: {
      'lookups/user-subscn.csv': [...world.subscribers].map((user) => `${user},2020-01-01,2030-01-01`),
      'lookups/song-artist.csv': [
        'song_id,artist_id,valid_from',
        ...world.leads.map(({ song, artist, from }) => `${song},${artist},${from ?? ''}`),
      ],
    },
    plays(month, count, tag) {
      const drawn = Array.from({ length: count }, () => ({
        tag,
        user: pick([...users, 'U1', 'U1']),
        song: pick(songs),
        start: time(month),
      }));
      const [bare, full] = [drawn.slice(0, count / 5), drawn.slice(count / 5)];
      for (const one of full)
        Object.assign(one, {
          artist: 'SENT',
          geo: pick(['DE', 'FR', 'JP']),
          seconds: pick([29, 30, 200, 200, 21_601]),
          completed: chance(0.7),
        });
      full.push(...full.slice(0, 2).map((one) => ({ ...one, geo: pick(['DE', 'FR']), seconds: 150 })));
      const named = Array.from({ length: count / 2 }, () => ({
        ...{ tag, user: pick(users), start: time(month), geo: pick(['DE', 'FR', 'JP']), seconds: 200, completed: true },
        ...{
          isrc: pick(['', '', ...isrcs]),
          title: pick(titles),
          name: pick(['Ann', 'Bob']),
          album: pick(['', 'LP', 'EP']),
        },
      }));
      world.plays.push(...bare, ...full, ...named);
      const record = ({ user, song, start, geo, seconds, completed }) =>
        play({
          user_id: user,
          song_id: song,
          artist_id: 'SENT',
          start_ts: start,
          end_ts: start + seconds,
          geo_cd: geo,
          like: 0,
          song_end_type: completed ? 0 : 1,
        });
      return {
        [`player/${month}.csv`]: [
          'user,start,geo,isrc,title,name,album',
          ...named.map(({ user, start, geo, isrc, title, name, album }) =>
            [user, start, geo, isrc, title, name, album].join(),
          ),
        ],
        [`mob/${month}.csv`]: mobCsv(full.map(record)),
        ...(bare.length > 0 && {
          [`streams/${month}.csv`]: bare.map(({ user, start, song }) => `${user},${start},${song},x`),
        }),
      };
    },
    pools(month, least) {
      const scopes = shuffled(
        ['', 'DE', 'FR', 'US'].flatMap((territory) => ['', 'paid', 'free'].map((tier) => ({ territory, tier }))),
      );
      return scopes.slice(0, least + below(3)).map(({ territory, tier }) => {
        const currency = pick(['EUR', 'EUR', 'JPY', 'KWD']);
        const amount = (pick([7, 1000, below(10_000_000)]) / 10 ** decimals[currency]).toFixed(decimals[currency]);
        const pool = { month, territory, tier, amount, currency, subscribers: pick(['', 3, 1500]) };
        const isDeleted = least === 0 && chance(0.3);
        if (isDeleted) world.pools.delete([month, territory, tier].join());
        else world.pools.set([month, territory, tier].join(), pool);
        return [...Object.values(pool), Number(isDeleted)].join();
      });
    },
    songs: (count) => [
      'song_id,title,artist_id,artist_name,isrc,album,label_id',
      ...shuffled(songs)
        .slice(0, count)
        .map((song) => {
          const name = pick(['Ann', 'Ann feat. Cy', 'Bob; Ann']);
          const row = {
            ...{ song, title: pick(titles.slice(1)), artist: name.slice(0, 3).toUpperCase(), name },
            ...{ isrc: pick(['', ...isrcs.slice(0, 2)]), album: pick(['LP', 'EP']), label: pick(['', ...labels]) },
          };
          world.catalogue.set(song, row);
          return Object.values(row).join();
        }),
    ],
    matches: (count) => [
      'title,artist_name,song_id',
      ...shuffled(titles)
        .slice(0, count)
        .map((title) => {
          const [names, song] = [`${title},${pick(['Ann', 'Bob'])}`, pick([...world.catalogue.keys()])];
          world.matches.set(names, song);
          return `${names},${song}`;
        }),
    ],
    splits(withSale) {
      // An ISRC is also written where a song's id belongs.
      const kinds = [
        [0, pick(songs)],
        [0, pick(isrcs.slice(2))],
        [1, pick(isrcs.slice(0, 2))],
        [2, pick(labels.slice(1))],
        [3, pick(['A0', 'A9', 'ANN', 'SENT'])],
      ];
      const drawn = kinds
        .filter(() => chance(0.6))
        .map(([column, key]) => ({
          ...{ column, key, territory: pick(['', '', 'DE']), from: chance(0.4) ? at(`${pick(months)}-15`) : undefined },
          shares: pick([[10_000], [5000, 5000], [3333, 3333, 3333], [3334, 3334, 3334], [1, 7000]]).map(
            (share, index) => [`P${index * 2 + below(2)}`, share],
          ),
        }));
      const [buyer, from] = withSale ? ['BUYER', at('2023-12-14')] : ['L1', undefined];
      drawn.push({ column: 2, key: 'L1', territory: '', from, shares: [[buyer, 10_000]] });
      return [
        'song_id,isrc,label_id,artist_id,payee_id,share,territory,valid_from',
        ...drawn.flatMap((split) => {
          const { column, key, territory, from, shares } = split;
          world.splits.set([key, territory, from].join(), split);
          return shares.map(([payee, share]) =>
            [...['', '', '', ''].with(column, key), payee, share / 100, territory, from].join(),
          );
        }),
      ];
    },
    deals: () => [
      'payee_id,territory,tier,valid_from,share,per_play,per_subscriber,currency,deleted',
      ...shuffled(payees)
        .slice(0, 6)
        .map((payee) => {
          const earlier = [...world.deals.values()].find(({ scope }) => scope.startsWith(`${payee},`));
          const fresh = {
            scope: [payee, pick(['', '', 'DE']), pick(['', '', 'paid'])].join(),
            from: pick(['', ...months]),
          };
          const { scope, from } = earlier && chance(0.6) ? earlier : fresh;
          const terms = {
            share: pick([100, 50, 55]),
            perPlay: pick([0, 5, 90_000]),
            perSubscriber: pick([0, 15, 2500]),
          };
          const [currency, isDeleted] = [pick(['EUR', 'EUR', 'JPY', 'KWD']), chance(0.2)];
          if (isDeleted) world.deals.delete(`${scope} ${from}`);
          else world.deals.set(`${scope} ${from}`, { scope, from, currency, ...terms });
          const rates = [terms.perPlay, terms.perSubscriber].map((rate) => (rate / 1000).toFixed(4));
          return [scope, from, terms.share, ...rates, currency, Number(isDeleted)].join();
        }),
    ],
    entries: () => [
      'entry_id,date,payee_id,kind,amount,currency,deleted',
      ...shuffled([1, 2, 3, 4, 5, 6])
        .slice(0, 4)
        .map((id) => {
          const entry = {
            ...{
              date: `${pick(months)}-28`,
              payee_id: pick(payees.slice(0, 3)),
              kind: pick(['advance', 'returned', 'credit', 'debit']),
            },
            ...{ amount: 1 + below(900), currency: pick(['EUR', 'JPY']) },
          };
          const isDeleted = chance(0.2);
          if (isDeleted) world.entries.delete(id);
          else world.entries.set(id, entry);
          return [id, ...Object.values(entry), Number(isDeleted)].join();
        }),
    ],
    exclusions: (month) =>
      some(1, () => {
        const user = pick(users);
        world.excluded.add(`${user} ${month}`);
        return `${user},${month},farm`;
      }),
    settings: () => ({
      model: pick(['pro-rata', 'user-centric']),
      qualify: pick(['long-enough', 'long-enough', 'liked-or-completed']),
      minYearPlays: pick([0, 0, 5, 12]),
      minPayout: pick([0, 50]),
      ...(chance(0.6) && { listenerCap: pick([3, 7]) }),
    }),
  };
}

function sumsBy(rows, key, value) {
  const sums = new Map();
  for (const row of rows) sums.set(key(row), (sums.get(key(row)) ?? 0n) + value(row));
  return new Map([...sums].filter(([, sum]) => sum !== 0n));
}

test.each(seeds)(
  'whatever comes between closes, the books owe what one close of the final data would (seed %i)',
  { tags: ['long'] },
  async (seed) => {
    const random = seeded(seed);
    const draw = drawing(random);
    const { world } = draw;
    const home = await newHome({ star: { days: 0 }, retention: { exportDays: 0 }, sources: { player } });
    const books = await booksOf(home);
    const closed = new Map();
    const amount = (line) => units(line.amount);
    const journal = [];
    let late = null;

    for (const [index, month] of months.entries()) {
      const earlier = random.pick(months.slice(0, index));
      const run = await home.run({
        ...(index === 0 && draw.firstFiles),
        ...draw.plays(month, 60, 'on time'),
        'lookups/revenue.csv': [
          'month,territory,tier,amount,currency,subscribers,deleted',
          ...draw.pools(month, 3),
          ...(earlier ? draw.pools(earlier, 0) : []),
        ],
        'song_data/songs.csv': draw.songs(index === 0 ? 5 : 2),
        'lookups/song-matches.csv': draw.matches(index),
        'lookups/deals.csv': draw.deals(),
        'lookups/entries.csv': draw.entries(),
        'lookups/splits.csv': draw.splits(index === 2),
        'lookups/excluded-listeners.csv': ['user_id,month,reason', ...draw.exclusions(earlier ?? month)],
      });
      expect(run).toMatchObject({ status: 'completed', rejected: 0, lookup_rejects: 0 });
      if (index === 1) late = (await home.run(draw.plays(earlier, 10, 'late'))).batch;
      if (index === 2 + (seed % 2)) {
        await home.correct({ kind: 'undo', target: late });
        world.plays = world.plays.filter(({ tag }) => tag !== 'late');
      }

      const settings = draw.settings();
      const preview = await books.preview(month, settings);
      await books.close(month, settings);
      closed.set(month, { settings, lines: await books.lines(month), balances: await books.balances(month) });
      expect(closed.get(month).lines).toEqual(preview);
      const causes = await home.query(`select for_month, causes from royalty_workings where month = '${month}'`);
      for (const { for_month } of preview.filter(({ kind }) => kind === 'adjustment'))
        expect(
          causes.find((working) => working.for_month === for_month).causes,
          'an adjustment has a cause',
        ).not.toEqual([]);

      const all = [...closed.values()].flatMap(({ lines }) => lines);
      for (const [own, { settings, lines }] of closed) {
        expect(await books.lines(own)).toEqual(lines);
        const ofKinds = (...kinds) => all.filter(({ for_month, kind }) => for_month === own && kinds.includes(kind));
        const booked = ofKinds('earning', 'adjustment');
        const { due, exact, dealt } = dueFor(world, own, settings);
        const withoutZeros = (sums) => new Map([...sums].filter(([, sum]) => sum !== 0n));
        expect(sumsBy(booked, keyOf, amount), `${own} after ${month}`).toEqual(withoutZeros(due));
        expect(sumsBy(ofKinds('deal'), keyOf, amount), `deals of ${own} after ${month}`).toEqual(withoutZeros(dealt));
        const paid = sumsBy(booked, (line) => keyOf({ ...line, song_id: '' }), amount);
        for (const [key, { whole, rest }] of exact)
          expect(rest === 0n ? [whole] : [whole, whole + 1n], 'within a minor unit of the exact share').toContain(
            paid.get(key) ?? 0n,
          );
        const poolKey = ({ territory, tier, currency }) => [territory, tier, currency].join();
        const pools = [...world.pools.values()].filter((pool) => pool.month === own);
        expect(sumsBy(booked, poolKey, amount)).toEqual(sumsBy(pools, poolKey, amount));
      }

      const account = ({ payee_id, currency }) => `${payee_id} ${currency}`;
      const { balances } = closed.get(month);
      const paidOrOwed = [
        ...[...closed.values()].flatMap((close) => close.balances.map((row) => ({ ...row, amount: row.payable }))),
        ...balances.map((row) => ({ ...row, amount: row.carried_forward })),
      ];
      expect(sumsBy(paidOrOwed, account, amount)).toEqual(sumsBy(all, account, amount));
      const signed = (entry) =>
        BigInt(entry.amount * 10 ** decimals[entry.currency]) * (['advance', 'debit'].includes(entry.kind) ? -1n : 1n);
      const entered = [...world.entries.values()].filter(({ date }) => date.slice(0, 7) <= month);
      expect(
        sumsBy(
          all.filter(({ entry_id }) => entry_id),
          account,
          amount,
        ),
      ).toEqual(sumsBy(entered, account, signed));
      journal.push(...(await books.journal(month)));
      const owed = ({ debit, credit }) => units(credit) - units(debit);
      expect(sumsBy(journal, ({ currency }) => currency, owed)).toEqual(new Map());
      expect(
        sumsBy(
          journal.filter((row) => row.account.endsWith(':Payees')),
          account,
          owed,
        ),
      ).toEqual(
        sumsBy(
          balances.filter(({ payee_id }) => payee_id !== 'UNCLAIMED'),
          account,
          (row) => units(row.carried_forward),
        ),
      );
      for (const { payable, carried_forward } of balances) {
        const balance = Number(payable) + Number(carried_forward);
        expect(Number(payable)).toBe(balance >= settings.minPayout ? balance : 0);
      }
    }
    const corrections = [...closed.values()].flatMap(({ lines }) =>
      lines.filter((line) => line.for_month < line.month),
    );
    expect(corrections.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['adjustment', 'deal']));
    expect(await books.problems()).toEqual([]);
  },
);
