import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readStore, type Store } from '../../ledger/store.js';
import type { Environment } from '../../settings/load-settings.js';
import { errorText } from '../../storage/error-text.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { refuseHalfBackup } from '../home-folder.js';
import type { Session } from '../session.js';
import { auditArchive } from './archive.js';
import { auditCounts, auditReports, checkBatches } from './counts.js';
import { auditExports, auditStar } from './derived.js';
import { type Finding, problem } from './finding.js';
import { auditLake } from './lake.js';
import { auditParts } from './parts.js';
import { auditRoyalties } from './royalties.js';
import { checkFolders, checkServers, checkZoneRules } from './surroundings.js';

type Audit = (store: Store) => Promise<Finding[]>;

const elsewhere = 'Give the right --home, SPINMILL_HOME or DATABASE_URL. To start a new home, use spinmill up or run.';

/** Opening a folder would make a home of it, and an empty home passes every audit. */
export async function missingHome(home: string, env: Environment): Promise<Finding | undefined> {
  await refuseHalfBackup(home);
  if (env.DATABASE_URL || existsSync(join(home, 'postgres'))) return undefined;
  return problem('home', `There is no home at ${home}: it has no database.`, elsewhere);
}

export async function examine(session: Session): Promise<Finding[]> {
  const { settings } = session;
  const audits: Record<string, Audit> = {
    batches: ({ tx }) => checkBatches(tx, settings.timezone),
    timezone: checkZoneRules,
    counts: ({ tx }) => auditCounts(tx),
    parts: auditParts,
    lake: onceRefreshed(auditLake),
    exports: onceRefreshed(({ tx }) => auditExports(tx, settings)),
    star: onceRefreshed(({ tx }) => auditStar(tx, settings)),
    reports: onceRefreshed(auditReports),
    royalty: auditRoyalties,
    archive: ({ tx, archive }) => auditArchive(tx, archive),
  };
  const findings = [...(await checkServers(session)), ...(await checkFolders(session))];
  if (session.migrated.some((name) => name.startsWith('001')))
    findings.push(problem('database', 'The database was empty, so there is nothing to audit.', elsewhere));
  for (const [check, audit] of Object.entries(audits)) {
    const notRun = (error: Error & { fix?: string }): Finding[] => [
      problem(check, `Not audited. ${errorText(error)}`, error.fix ?? 'Mend that, and run doctor again.'),
    ];
    findings.push(...(await readStore(session, audit).catch(notRun)));
  }
  return findings;
}

/** What is derived can be compared only once the batches that changed its sources have refreshed it. */
function onceRefreshed(audit: Audit): Audit {
  return async (store) => {
    const [behind] = await column(
      store.tx,
      sql`select id from batches where published_at is not null and status not in ('completed', 'undone')`,
    );
    if (behind === undefined) return audit(store);
    const fix = `Let it finish, or if it failed: spinmill retry ${behind}`;
    throw Object.assign(new Error(`Batch ${behind} is published but has not refreshed it yet.`), { fix });
  };
}
