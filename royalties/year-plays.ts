import type { Store } from '../ledger/store.js';
import { qualifyingPlays } from '../reports/counted-plays.js';
import type { RoyaltySettings } from '../settings/settings.js';
import { column } from '../storage/postgres/database.js';
import { type Sql, sql } from '../storage/sql.js';
import { playsBasis } from './basis.js';
import { monthOfPlays } from './month-of-plays.js';
import { type Month, yearTo } from './months.js';

interface SongCounts {
  month: Month;
  rule: string;
  basis: string;
  /** `song_id`, then `plays`, for each song. No id holds the control characters that part them. */
  counts: string;
}

/** Counts each song's qualifying plays by the month, unless an earlier close has, from the same plays by the same rule. */
export class YearPlays {
  private readonly fresh = new Map<string, SongCounts>();
  /** Months whose plays were dropped before they were ever counted. */
  readonly uncounted = new Set<Month>();

  constructor(
    private readonly store: Store,
    private readonly dropped: readonly Month[],
  ) {}

  /** A table of the songs with at least `minYearPlays` in the twelve months up to this one. */
  async songsOverBar(month: Month, settings: RoyaltySettings): Promise<Sql> {
    const plays = new Map<string, number>();
    for (const own of yearTo(month)) {
      for (const pair of (await this.countsOf(own, settings)).split('\x1e')) {
        const [song, count] = pair.split('\x1f');
        if (song) plays.set(song, (plays.get(song) ?? 0) + Number(count));
      }
    }
    const songs = [...plays].flatMap(([song, count]) => (count >= settings.minYearPlays ? [[song]] : []));
    return this.store.duck.tableOf(['song_id'], songs);
  }

  async save(): Promise<void> {
    for (const { month, rule, basis, counts } of this.fresh.values()) {
      await this.store.tx.run(sql`
        insert into royalty_song_counts values (${month}, ${rule}, ${basis}, ${counts})
        on conflict (month, rule) do update set basis = excluded.basis, counts = excluded.counts`);
    }
  }

  private async countsOf(month: Month, settings: RoyaltySettings & { format?: number }): Promise<string> {
    const { store } = this;
    const rule = `${settings.qualify} ${settings.minSeconds} ${settings.maxSeconds}${settings.format === 2 ? '' : ' no skips'}`;
    const known = this.fresh.get(`${month} ${rule}`);
    if (known) return known.counts;
    const plays = await monthOfPlays(store, month);
    const basis = JSON.stringify(await playsBasis(store, plays));
    const isDropped = this.dropped.includes(month);
    // Once the plays are gone, a count by another rule is nearer the truth than none.
    const [stored] = await column<string>(
      store.tx,
      sql`
        select counts from royalty_song_counts where month = ${month} and (${isDropped} or rule = ${rule} and basis = ${basis})
        order by rule = ${rule} desc, rule limit 1`,
    );
    if (stored !== undefined) return stored;
    if (isDropped) this.uncounted.add(month);
    const [counts] = await column<string>(
      store.duck,
      sql`
        select coalesce(string_agg(song_id || ${'\x1f'} || plays, ${'\x1e'}), '')
        from (select song_id, sum(plays) as plays from ${await qualifyingPlays(store, plays.parts, settings)} group by song_id)`,
    );
    this.fresh.set(`${month} ${rule}`, { month, rule, basis, counts: counts as string });
    return counts as string;
  }
}
