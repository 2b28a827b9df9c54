import { identifier, type Sql } from '../storage/sql.js';

/** Columns that enrichment stores unchanged. */
export function asStaged(...names: string[]): Record<string, Sql> {
  return Object.fromEntries(names.map((name) => [name, identifier('r', name)]));
}
