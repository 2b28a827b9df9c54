import { counted } from '../../formats/output/readable.js';
import type { Store } from '../../ledger/store.js';
import { verifyBooks } from '../../royalties/verify.js';
import { type Finding, ok, problem, problemsOr } from './finding.js';

export async function auditRoyalties(store: Store): Promise<Finding[]> {
  const { months, problems } = await verifyBooks(store);
  return problemsOr(
    ok(
      'royalty',
      months === 0
        ? 'No month is closed.'
        : `The books of ${counted(months, 'closed month')} are as written, and add up.`,
    ),
    problems.map((detail) =>
      problem('royalty', detail, 'Restore the tables spinmill.royalty_* from a backup before paying from them.'),
    ),
  );
}
