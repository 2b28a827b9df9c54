import { mostSampledRecords, type RecordSet } from './record-set.js';

const deepestPath = 8;
const mostPaths = 500;

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * A set for each path that leads to objects, the likeliest first. JSON's records are the outermost that hold the fields,
 * and never lie past a list. In XML, where one record makes no list, they are the innermost.
 */
export function recordSets(documents: readonly unknown[], prefer: 'outermost' | 'innermost'): RecordSet[] {
  const sets: RecordSet[] = [];
  function visit(values: readonly unknown[], steps: readonly string[]): void {
    const objects = values.flat().filter(isObject).slice(0, mostSampledRecords);
    if (objects.length === 0 || steps.length > deepestPath || sets.length > mostPaths) return;
    sets.push({
      records: steps.join('.') || undefined,
      values: columnsOf(objects, prefer === 'innermost' ? /^(?:\$|#text$)/ : /^\$/),
    });
    const entries = objects.flatMap((object) => Object.entries(object));
    for (const key of new Set(entries.flatMap(([key, value]) => (typeof value === 'object' ? [key] : []))))
      visit(
        entries.flatMap(([other, value]) => (other === key ? [value] : [])),
        [...steps, key],
      );
  }
  visit(documents, []);
  return prefer === 'outermost' ? sets : sets.reverse();
}

/** `ownValue` are the keys that hold the value itself: mongoexport's types, and an XML element's own text. */
function columnsOf(objects: readonly object[], ownValue: RegExp): Map<string, string[]> {
  const columns = new Map<string, string[]>();
  function add(row: number, path: string, value: unknown, depth: number): void {
    if (depth > deepestPath) return;
    // The first item of a list stands for the rest, as a track's first artist does.
    if (Array.isArray(value)) add(row, `${path}[0]`, value[0] ?? null, depth + 1);
    else if (isObject(value)) {
      for (const [key, inner] of Object.entries(value))
        add(row, ownValue.test(key) && path ? path : path ? `${path}.${key}` : key, inner, depth + 1);
    } else if (columns.has(path) || columns.size < mostPaths) {
      const column = columns.get(path) ?? Array(objects.length).fill('');
      column[row] = String(value ?? '').trim();
      columns.set(path, column);
    }
  }
  for (const [row, object] of objects.entries()) add(row, '', object, 0);
  return columns;
}
