import type { StagedSlice } from '../clean/staged-files.js';

// Each part fetches the lookups again, and holds the keys of its own records in memory.
const fewestRecordsInAPart = 50_000;
const mostRecordsInAPart = 1_000_000;

/** Groups slices into parts of about equal size, as many as keep the threads busy. */
export function shareOut(slices: readonly StagedSlice[], threads: number): number[][] {
  const records = slices.reduce((sum, slice) => sum + slice.records, 0);
  const rounds = Math.ceil(records / mostRecordsInAPart / threads);
  const count = Math.min(slices.length, rounds * threads, Math.ceil(records / fewestRecordsInAPart));
  const parts = Array.from({ length: count }, () => ({ records: 0, slices: [] as number[] }));
  for (const slice of slices.toSorted((a, b) => b.records - a.records)) {
    const smallest = parts.reduce((least, part) => (part.records < least.records ? part : least));
    smallest.records += slice.records;
    smallest.slices.push(slice.slice);
  }
  return parts.map((part) => part.slices);
}
