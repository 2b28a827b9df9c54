import { createReadStream, createWriteStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import type { BatchRef } from '../../ledger/batch.js';
import type { Erased } from '../../ledger/erasure/erased.js';
import type { Output } from '../../outputs/output.js';
import { localPath } from '../../storage/files/file-store.js';
import { column } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

/** A run that read the plays before they changed would write the listeners back. */
export async function areAudiencesRunning({ db, temporal }: Services, { batch }: BatchRef): Promise<boolean> {
  const workflows = await column<string>(
    db,
    sql`
      select workflow_id from audience_runs
      where status = 'running' and started_at < (select published_at from batches where id = ${batch}) + interval '1 minute'`,
  );
  for (const id of workflows) {
    const status = await temporal.client.workflow
      .getHandle(id)
      .describe()
      .then(
        (workflow) => workflow.status.name,
        (error: Error) => (error.name === 'WorkflowNotFoundError' ? 'GONE' : Promise.reject(error)),
      );
    if (status === 'RUNNING') return true;
  }
  return false;
}

/** Takes out lines rather than writing the files anew, since the notifications may have changed since their run. */
export async function eraseFromAudienceFiles(exports: Output, erased: Erased): Promise<void> {
  for (const file of await exports.store.list('audiences')) {
    if (!file.key.endsWith('.csv') || file.size === 0) continue;
    const [path, fresh] = [await localPath(exports.store, file, exports.newPath()), exports.newPath()];
    let [ofListeners, removed] = [undefined as boolean | undefined, 0];
    async function* kept(): AsyncIterable<string> {
      let text = '';
      for await (const line of createInterface({ input: createReadStream(path) })) {
        const isHeader = ofListeners === undefined;
        ofListeners ??= firstCell(line) === 'user_id';
        if (!isHeader && ofListeners && erased.until('listener', firstCell(line)) !== undefined) removed++;
        else text += `${line}\n`;
        if (text.length < 65_536) continue;
        yield text;
        text = '';
      }
      yield text;
    }
    await pipeline(kept, createWriteStream(fresh));
    if (removed > 0) await exports.put(file.key, fresh);
  }
}

/** Without the apostrophe that keeps a spreadsheet from running it. */
function firstCell(line: string): string {
  const [, quoted, bare = ''] = /^(?:"((?:[^"]|"")*)"|([^,]*))/.exec(line) as RegExpExecArray;
  return (quoted?.replaceAll('""', '"') ?? bare).replace(/^'/, '');
}
