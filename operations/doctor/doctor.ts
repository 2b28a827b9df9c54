import { errorText } from '../../storage/error-text.js';
import { openStore } from '../../storage/files/file-store.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Session } from '../session.js';
import { auditCounts, auditReports, checkBatches } from './books.js';
import { type Finding, problem, warning } from './finding.js';
import { auditArchive, auditLake } from './stored-files.js';
import { checkFolders, checkServers } from './surroundings.js';

export async function examine(session: Session): Promise<Finding[]> {
  const { db, settings } = session;
  const unreadable = (check: string) => (error: unknown) => [
    problem(check, errorText(error), 'Make it readable, and run doctor again.'),
  ];
  const archive = await openStore(settings.archive, settings.s3);
  const lake = await openStore(settings.lake, settings.s3);
  const surroundings = [...(await checkServers(session)), ...(await checkFolders(session))];

  const books = await db.transaction(
    async (tx) => {
      const findings = [...(await checkBatches(tx, settings.timezone)), ...(await auditCounts(tx))];
      const [behind] = await column(
        tx,
        sql`select id from batches where published_at is not null and status not in ('completed', 'undone')`,
      );
      if (behind === undefined)
        return [...findings, ...(await auditLake(tx, lake).catch(unreadable('lake'))), ...(await auditReports(tx))];
      const detail = `Not audited, with the lake: batch ${behind} is published but has not refreshed them yet.`;
      return [...findings, warning('reports', detail, `Let it finish, or if it failed: spinmill retry ${behind}`)];
    },
    { readOnly: true },
  );
  return [...surroundings, ...books, ...(await auditArchive(db, archive).catch(unreadable('archive')))];
}
