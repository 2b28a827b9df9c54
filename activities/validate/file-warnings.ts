import { counted } from '../../formats/output/readable.js';
import { addWarnings } from '../../ledger/batch.js';
import { sql } from '../../storage/sql.js';
import type { Validation } from './validation.js';

const filesShown = 20;

/** Adds a warning for each of the first files, after its path. */
export async function warnOfFiles<File extends { file_id: number }>(
  { store: { tx }, batch }: Validation,
  files: readonly File[],
  text: (file: File) => string,
): Promise<void> {
  if (files.length === 0) return;
  const shown = files.slice(0, filesShown);
  const paths = await tx.rows<{ id: number; path: string }>(
    sql`select id, path from files where id = any (${shown.map(({ file_id }) => file_id)})`,
  );
  const warnings = shown.map((file) => `${paths.find(({ id }) => id === file.file_id)?.path}: ${text(file)}`);
  if (files.length > shown.length)
    warnings.push(`The same goes for ${counted(files.length - shown.length, 'more file')}.`);
  await addWarnings(tx, batch.id, warnings);
}
