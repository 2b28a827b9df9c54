import { expect, test } from 'vitest';
import { rounded } from '../../dist/royalties/rounding.js';
import { openEngine } from '../../dist/storage/duckdb/engine.js';
import { raw, sql } from '../../dist/storage/sql.js';
import { newFolder } from '../support/files.js';
import { seeded } from '../support/random.js';
import { largestRemainder, payeesFirst } from './model.js';

test.each([false, true])(
  'rounding equals largest remainder in exact fractions, for ties, near ties and pools too large for floating point (payees first: %s)',
  async (byPayee) => {
    const { below, pick } = seeded(5);
    const pools = Array.from({ length: 150 }, (_, pool) => {
      const kind = pick([
        () => [1, 3],
        () => [1 + below(3), 1 + below(6)],
        () => [2 ** 52 + below(4), 1],
        () => [1 + below(999), 1 + below(999)],
      ]);
      const lines = Array.from({ length: 1 + below(25) }, kind);
      const units = pick([0n, 1n, 100n, BigInt(lines.length * 7), BigInt(below(1e9)), 9_999_999_999_999_999n]);
      return { pool, units, terms: lines.map(([plays, divisor]) => ({ plays, divisor })) };
    });
    const values = pools.flatMap(({ pool, terms }) =>
      terms.map(
        ({ plays, divisor }, index) =>
          `(${pool}, 'P${Math.floor(index / 3)}', 'S${100 + index}', ${plays}, ${divisor})`,
      ),
    );

    const found = await openEngine({ threads: 2, megabytes: 200 }, newFolder()).use(async (duck) => {
      const table = await duck.table(
        raw(
          `select *, plays::double / divisor as weight, if(plays % 2 = 1, hash(plays, divisor), null) as likeness from (values ${values.join()}) given (pool, payee_id, song_id, plays, divisor)`,
        ),
      );
      const exactly = (some) =>
        sql`(select line, plays, divisor, 100::decimal(18, 15) as share from ${table} t join ${some} on line = t.rowid)`;
      const lines = await rounded(duck, pools, { table, error: Number.EPSILON, exactly }, { payeesFirst: byPayee });
      return duck.rows(
        sql`select list(units::text order by song_id) as units from ${lines} group by pool order by pool`,
      );
    });

    function exact({ units, terms }) {
      const weights = terms.map(({ plays, divisor }) => [BigInt(plays), BigInt(divisor)]);
      if (!byPayee) return largestRemainder(units, weights);
      const payees = Array.from({ length: Math.ceil(weights.length / 3) }, (_, payee) =>
        weights.slice(3 * payee, 3 * payee + 3),
      );
      return payeesFirst(units, payees).flatMap((paid) => paid.units);
    }
    expect(found).toEqual(pools.map((pool) => ({ units: exact(pool).map(String) })));
  },
);
