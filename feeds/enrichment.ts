import type { Rules } from '../settings/settings.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import type { FactFeed, LookupFeed } from './feed.js';
import { always, currentRows, holds } from './spans.js';

/** Gives all the versions of a lookup. */
export type Versions = (lookup: LookupFeed) => Sql;

export interface Lookups {
  versions: Versions;
  lastOfFormat2: Sql;
  /** A lookup's spans: all of them, or those that hold for the batch `asOf`. It may leave out the keys that `records` lack. */
  spans(lookup: LookupFeed, rules: Rules, asOf?: number, records?: Sql): Sql;
}

/** Records of one feed under one set of rules. */
export interface Reading {
  feed: FactFeed;
  rules: Rules;
}

/**
 * The records as the lookups complete them, with the reasons as `unresolved` for those that they reject.
 * `asOf` spares the join all other versions, where every record has the same `lookups_as_of`.
 */
export function enriched({ feed, rules }: Reading, records: Sql, lookups: Lookups, asOf?: number): Sql {
  const { versions, spans, lastOfFormat2 } = lookups;
  const completed =
    feed.enrich?.({
      ...{ records, rules, versions, lastOfFormat2 },
      current: (lookup) => currentRows(versions(lookup)),
      join(lookup, name, { time = sql`r.start_ms` } = {}) {
        const alias = identifier(name);
        // A record whose time can't be read is rejected anyway, but should not be told that its song is unknown too.
        const when = sql`coalesce(${time}, ${always.until - 1})`;
        return sql`
          left join ${spans(lookup, rules, asOf, lookup.key === 'user_id' ? records : undefined)} ${alias}
          on ${alias}.${identifier(lookup.key)} = ${identifier('r', lookup.key)}
            and ${holds(alias, when, asOf === undefined ? sql`r.lookups_as_of` : sql`${asOf}`)}`;
      },
    }) ?? sql`from ${records}`;
  const reasons = (feed.rules?.(rules) ?? []).map(({ when, reason }) => sql`if(${when}, ${reason}, null)`);
  const unresolved = reasons.length === 0 ? sql`null::text` : sql`nullif(concat_ws(' ', ${joinSql(reasons)}), '')`;
  return sql`(select *, ${unresolved} as unresolved from (${completed}))`;
}

/** Says in words why the lookups reject an enriched record of some feeds. Null if they don't. */
export function unresolvedDetail(...feeds: FactFeed[]): Sql {
  const rules = new Map(feeds.flatMap((feed) => feed.rules?.('standard') ?? []).map((rule) => [rule.reason, rule]));
  const details = [...rules.values()].map(
    ({ reason, detail }) => sql`if(contains(unresolved, ${reason}), ${detail}, null)`,
  );
  return sql`nullif(concat_ws('; ', ${joinSql([sql`null`, ...details])}), '')`;
}
