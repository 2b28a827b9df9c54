export type Row = Record<string, string | number | null>;
export type Reports = Record<string, Row[]>;

export interface Counts {
  readonly read: number;
  readonly accepted: number;
  readonly rejected: number;
  readonly duplicates: number;
  readonly ignored: number;
}

/** Engines order an object's keys as they like. */
function canonical(value: object): string {
  return JSON.stringify(Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))));
}

function different(what: string, ours: string, theirs: string): Error {
  return new Error(`The answers differ in ${what}:\n  got      ${ours}\n  expected ${theirs}`);
}

export function expectSame(what: string, ours: object, theirs: object): void {
  if (canonical(ours) !== canonical(theirs)) throw different(what, canonical(ours), canonical(theirs));
}

export function expectSameRows(what: string, ours: Row[], theirs: Row[], order: 'in order' | 'in any order'): void {
  const arranged = (rows: Row[]): string[] => (order === 'in order' ? rows.map(canonical) : rows.map(canonical).sort());
  const [got, expected] = [arranged(ours), arranged(theirs)];
  for (let index = 0; index < Math.max(got.length, expected.length); index++) {
    if (got[index] === expected[index]) continue;
    const place = `${what}, row ${index + 1} (${got.length} rows against ${expected.length})`;
    throw different(place, got[index] ?? 'no row', expected[index] ?? 'no row');
  }
}

export function expectSameReports(ours: Reports, theirs: Reports, order: 'in order' | 'in any order'): void {
  for (const name of Object.keys({ ...ours, ...theirs })) {
    expectSameRows(name, ours[name] ?? [], theirs[name] ?? [], order);
  }
}

/** For a batch that no peer loads. */
export function expectAllCounted({ read, accepted, rejected, duplicates, ignored }: Counts, records: number): void {
  const counted = accepted + rejected + duplicates + ignored;
  expectSame('the counts', { read, counted }, { read: records, counted: records });
}
