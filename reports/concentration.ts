import { fractionOf } from '../formats/values.js';
import { identifier, type Sql, sql } from '../storage/sql.js';
import { dimensionOptions, type Grouping, groupingOf } from './dimensions.js';
import { badValue, choiceOption, type ReportOption } from './options.js';
import type { Report, ReportContext, Row } from './report.js';

const per = choiceOption('per', ['day', 'week', 'month'], 'the length of each period (default day)');

const share: ReportOption<string> = {
  name: 'share',
  placeholder: 'FRACTION',
  description: 'the part of the total to reach (default 0.5)',
  parse(text = '0.5') {
    if (/^\d?\.?\d{1,20}$/.test(text) && Number(text) > 0 && Number(text) <= 1) return text;
    throw badValue('share', 'a number above 0 and at most 1', text);
  },
};

/** A share has twenty decimals at most. */
const wholeShare = 10n ** 20n;

export interface TierRequest extends ReportContext {
  grouping: Grouping;
  per: 'day' | 'week' | 'month';
}

/** A week is named by its Monday. */
export function periodOf(day: Sql, length: TierRequest['per']): Sql {
  return length === 'day' ? day : sql`date_trunc(${length}, ${day}::timestamp)::date`;
}

/** Turns rows of `period`, the dimensions, `item` and `hits` into tiers. */
export function tiersOf(rows: Sql, { more }: Grouping): Sql {
  return sql`
    select period ${more}, hits, count(*) as items
    from (select period ${more}, sum(hits) as hits from (${rows}) hits group by period ${more}, item) totals
    group by period ${more}, hits`;
}

export function defineConcentration(definition: {
  name: string;
  summary: string;
  items: string;
  hits: string;
  /** Gives `period`, the dimensions, `hits` and `items`: so many items had exactly so many hits. */
  tiers(request: TierRequest): Sql;
}): Report {
  const { name, summary, items, hits, tiers } = definition;
  return {
    name,
    summary,
    figure: items,
    chart: 'trend',
    allRowsByDefault: true,
    options: [...dimensionOptions, per, share],
    columns: (context) => ({
      period: 'text',
      ...groupingOf(context).columns,
      [items]: 'count',
      [`total_${items}`]: 'count',
      [`total_${hits}`]: 'count',
    }),
    query(context) {
      const { option, limit } = context;
      const grouping = groupingOf(context);
      const length = option(per) ?? 'day';
      const group = sql`period ${grouping.more}`;
      const { numerator, denominator } = fractionOf(option(share));
      const part = (numerator * wholeShare) / denominator;
      return sql`
        with running as (
          select
            *, sum(items) over whole as total_items, sum(hits * items) over whole as total_hits,
            (${part}::hugeint * sum(hits * items) over whole + ${wholeShare - 1n}) // ${wholeShare}
              - sum(hits * items) over (whole order by hits desc) + hits * items as still_needed
          from (${tiers({ ...context, grouping, per: length })}) tiers
          window whole as (partition by ${group})
        )
        select
          strftime(period, ${length === 'month' ? '%Y-%m' : '%Y-%m-%d'}) as period ${grouping.more},
          sum(least(items, (still_needed + hits - 1) // hits)) as ${identifier(items)},
          max(total_items) as ${identifier(`total_${items}`)},
          max(total_hits) as ${identifier(`total_${hits}`)}
        from running
        where still_needed > 0
        group by running.${group}
        order by ${group}
        limit ${limit}`;
    },
    note: (rows) => spread(rows, items),
  };
}

function spread(rows: readonly Row[], items: string): string | undefined {
  const shares = rows.map((row) => (100 * Number(row[items])) / Number(row[`total_${items}`])).sort((a, b) => a - b);
  if (shares.length === 0) return undefined;
  const at = (index: number): number => shares[index] ?? 0;
  const middle = (shares.length - 1) / 2;
  const [lowest, median, highest] = [
    at(0),
    (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2,
    at(shares.length - 1),
  ];
  return `Share of the catalogue: lowest ${lowest.toFixed(1)}%, median ${median.toFixed(1)}%, highest ${highest.toFixed(1)}%.`;
}
