import { access, constants, statfs } from 'node:fs/promises';
import type { Store } from '../../ledger/store.js';
import { zoneAdvice, zoneDisagreement } from '../../ledger/zone-rules.js';
import { errorText } from '../../storage/error-text.js';
import { openStore } from '../../storage/files/file-store.js';
import { one } from '../../storage/postgres/database.js';
import { appliedMigrations } from '../../storage/postgres/migrate.js';
import { sql } from '../../storage/sql.js';
import { findOverdue } from '../overdue.js';
import type { Session } from '../session.js';
import { type Finding, ok, problem, warning } from './finding.js';

const gigabyte = 1024 ** 3;

export async function checkServers(session: Session): Promise<Finding[]> {
  const { db, servers } = session;
  const { version, durable } = await one<{ version: string; durable: boolean }>(
    db,
    sql`select current_setting('server_version') as version, current_setting('fsync')::boolean as durable`,
  );
  const postgres = `Postgres ${version} at ${(await servers.postgres()).address}, schema ${(await appliedMigrations(db)).at(-1)}`;
  const temporal = await servers
    .temporal()
    .then(async ({ client, target }) => {
      const { serverVersion } = await client.workflowService.getSystemInfo({});
      return ok('temporal', `Temporal ${serverVersion} at ${target.address}, namespace ${target.namespace}`);
    })
    .catch((error) => problem('temporal', errorText(error), 'Start it, or correct TEMPORAL_ADDRESS.'));
  return [
    ok('node', `Node ${process.versions.node}`),
    durable
      ? ok('postgres', postgres)
      : warning('postgres', `${postgres}, with fsync off`, 'Turn fsync on, or a power cut can lose batches.'),
    temporal,
    ...(await checkOverdue(session)),
  ];
}

/** Over the days that have records, and the month ahead. */
export async function checkZoneRules({ tx, duck, resources }: Store): Promise<Finding[]> {
  const { from, to } = await one<{ from: string; to: string }>(
    tx,
    sql`select coalesce(min(first_day), current_date) as "from", current_date + 31 as "to" from live_parts`,
  );
  const found = await zoneDisagreement(duck, resources.settings.timezone, from, to);
  return found ? [warning('timezone', found, zoneAdvice)] : [];
}

async function checkOverdue(session: Session): Promise<Finding[]> {
  const overdue = await findOverdue(session);
  // Nothing is meant to happen in a stopped home with a Temporal of its own, such as a backup.
  const finding = session.env.TEMPORAL_ADDRESS || session.hasWorkers() ? problem : warning;
  if (overdue.length === 0) return [ok('overdue', 'No tick, batch, step or file is overdue')];
  return overdue.map(({ detail, fix }) => finding('overdue', detail, fix));
}

export function checkFolders({ home, settings }: Session): Promise<Finding[]> {
  const { inbox, archive, exports, lake } = settings;
  return Promise.all(
    Object.entries({ home, inbox, archive, exports, lake }).map(async ([name, place]) => {
      try {
        if (place.startsWith('s3://')) {
          await (await openStore(place, settings.s3)).list('doctor');
          return ok(name, `${place} answers`);
        }
        await access(`${place}/.`, constants.R_OK | constants.W_OK);
        const { bavail, bsize } = await statfs(place);
        const detail = `${place}, ${((bavail * bsize) / gigabyte).toFixed(1)} GB free`;
        return bavail * bsize < gigabyte
          ? warning(name, detail, 'Free some space before the next batch.')
          : ok(name, detail);
      } catch (error) {
        return problem(name, errorText(error), `Make ${place} readable and writable, or change the setting.`);
      }
    }),
  );
}
