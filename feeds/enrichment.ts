import type { Rules } from '../settings/settings.js';
import { identifier, joinSql, type Sql, sql } from '../storage/sql.js';
import type { FactFeed, LookupFeed, Rule } from './feed.js';
import { always, currentRows, holds } from './spans.js';

/** Gives all the versions of a lookup. */
export type Versions = (lookup: LookupFeed) => Sql;

export interface Lookups {
  versions: Versions;
  lastOfFormat2: Sql;
  /** A lookup's spans: all of them, or those that hold for the batch `asOf`. */
  spans(lookup: LookupFeed, rules: Rules, asOf?: number): Sql;
}

/** Records of one feed under one set of rules. */
export interface Reading {
  feed: FactFeed;
  rules: Rules;
}

/**
 * The records as the lookups complete them, with `unresolved` and `unresolved_detail` for those that they reject.
 * `asOf` spares the join all other versions, where every record has the same `lookups_as_of`.
 */
export function enriched({ feed, rules }: Reading, records: Sql, lookups: Lookups, asOf?: number): Sql {
  const { versions, spans, lastOfFormat2 } = lookups;
  const completed =
    feed.enrich?.({
      ...{ records, rules, versions, lastOfFormat2 },
      current: (lookup) => currentRows(versions(lookup)),
      join(lookup, name, { key = identifier('r', lookup.key), time = sql`r.start_ms` } = {}) {
        const alias = identifier(name);
        // A record whose time can't be read is rejected anyway, but should not be told that its song is unknown too.
        const when = sql`coalesce(${time}, ${always.until - 1})`;
        return sql`
          left join ${spans(lookup, rules, asOf)} ${alias}
          on ${alias}.${identifier(lookup.key)} = ${key}
            and ${holds(alias, when, asOf === undefined ? sql`r.lookups_as_of` : sql`${asOf}`)}`;
      },
    }) ?? sql`from ${records}`;
  const all = feed.rules?.(rules) ?? [];
  const broken = (separator: string, text: (rule: Rule) => Sql): Sql => {
    if (all.length === 0) return sql`null::text`;
    const texts = all.map((rule) => sql`case when ${rule.when} then ${text(rule)} end`);
    return sql`case when ${joinSql(
      all.map(({ when }) => sql`(${when})`),
      ' or ',
    )} then concat_ws(${separator}, ${joinSql(texts)}) end`;
  };
  return sql`(
    select *, ${broken(' ', ({ reason }) => sql`${reason}`)} as unresolved, ${broken('; ', ({ detail }) => detail)} as unresolved_detail
    from (${completed}))`;
}
