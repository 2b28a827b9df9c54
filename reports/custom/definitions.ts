import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { errorText } from '../../storage/error-text.js';

const storedUnits = ['day', 'week', 'month'] as const;

/** What a file `reports/NAME.sql` says. */
export interface Definition {
  name: string;
  summary: string;
  query: string;
  /** Batches keep its rows for each of these in Postgres. */
  unit: (typeof storedUnits)[number] | null;
  /** Why it can't be run, where that shows without running it. */
  problem: string | null;
}

export const reportsFolder = (home: string): string => join(home, 'reports');
export const fileOf = ({ name }: Pick<Definition, 'name'>): string => `reports/${name}.sql`;
export const tableNameOf = ({ name }: Pick<Definition, 'name'>): string => name.replaceAll('-', '_');

export async function readDefinitions(home: string): Promise<Definition[]> {
  const files = await readdir(reportsFolder(home)).catch((error) => {
    if (['ENOENT', 'ENOTDIR'].includes(error.code)) return [];
    throw error;
  });
  const names = files.flatMap((file) => /^([^.].*)\.sql$/.exec(file)?.[1] ?? []).sort();
  return Promise.all(
    names.map(async (name) => {
      const twin = names.find((other) => tableNameOf({ name: other }) === tableNameOf({ name }));
      const broken = (problem: string): Definition => ({ name, summary: problem, query: '', unit: null, problem });
      if (!/^[a-z][a-z0-9_-]{0,62}$/.test(name))
        return broken('Its name must be at most 63 small letters, digits and hyphens, and start with a letter.');
      if (twin !== name) return broken(`Its name is too like that of ${twin}.sql.`);
      try {
        return definitionOf(name, new TextDecoder().decode(await readFile(join(home, fileOf({ name })))));
      } catch (error) {
        return broken(errorText(error));
      }
    }),
  );
}

function definitionOf(name: string, query: string): Definition {
  if (query.includes('\0')) throw new Error('It must be text in UTF-8.');
  const comments = [...query.matchAll(/^[ \t]*--+(.*)|\/\*+([\s\S]*?)\*\//gm)].map(([, line, block]) =>
    (line ?? block ?? '').replace(/\s+/g, ' ').trim(),
  );
  const storeLine = /^store(?: ?: ?| (?=\w+$))(.*)/i;
  const asked = comments.flatMap((text) => storeLine.exec(text)?.[1]?.toLowerCase() ?? [])[0];
  const unit = storedUnits.find((own) => own === asked) ?? null;
  if (asked !== undefined && !unit) throw new Error(`After "-- store:" must come day, week or month, not "${asked}".`);
  const summary = comments.find((text) => text && !storeLine.test(text)) ?? `The query in ${fileOf({ name })}`;
  return { name, summary: summary.replace(/\.$/, ''), query, unit, problem: null };
}
