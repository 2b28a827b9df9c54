import { unclaimed } from '../../feeds/royalty-fields.js';
import type { Store } from '../../ledger/store.js';
import { sql } from '../../storage/sql.js';
import type { Draft } from '../draft.js';
import { type Finding, inWords, moneyOfUnits, type Units } from '../findings.js';
import { missedMinimums, unusedDeals, unusualEntries } from './deals-and-entries.js';
import { bouncedIbans, changedIbans, missingIbans } from './ibans.js';
import { suspiciousMoney, unsplitMoney, unusualPayees } from './payments.js';
import { poolFindings } from './pools.js';
import { fileWarnings, rejectedRows } from './rejected-rows.js';
import { unusedMatches, unusedSplits } from './unused-splits.js';

const checks = [
  unsplitMoney,
  unusedSplits,
  unusedMatches,
  poolFindings,
  unusualPayees,
  missedMinimums,
  unusedDeals,
  unusualEntries,
  changedIbans,
  bouncedIbans,
  missingIbans,
  rejectedRows,
  fileWarnings,
  suspiciousMoney,
];

/** What a person should look at before the draft is written. */
export async function reviewOf(store: Store, draft: Draft): Promise<Finding[]> {
  return (await Promise.all(checks.map((check) => check(store, draft)))).flat();
}

/** Why `royalty.maxUnclaimedShare` refuses the draft, if it does. */
export async function tooMuchHeld({ duck }: Store, { month, lines, settings }: Draft): Promise<string[]> {
  const most = settings.maxUnclaimedShare;
  if (most === undefined) return [];
  const held = await duck.rows<Units & { share: number }>(sql`
    select currency, sum(if(payee_id = ${unclaimed}, units, 0)) as units, sum(if(payee_id = ${unclaimed}, units, 0)) / sum(units) as share
    from ${lines} where kind = 'earning' group by currency having sum(units) > 0 order by currency`);
  return held
    .filter(({ share }) => share > most)
    .map(
      (own) =>
        `It would hold ${inWords(moneyOfUnits(own))}, ${(own.share * 100).toFixed(1)}% of that currency's pools, which is more than royalty.maxUnclaimedShare (${most}) allows. See: spinmill royalties review --month ${month}`,
    );
}
