import { statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cleanFile } from '../feeds/clean-file.js';
import type { CleanedRecords } from '../feeds/clean-records.js';
import type { Feed } from '../feeds/feed.js';
import { playNeeds } from '../feeds/plays.js';
import { fileSource } from '../formats/byte-sources.js';
import { RefusedFile, type Shape } from '../formats/contract.js';
import { describeLayout, type LayoutDescription } from '../formats/layout.js';
import type { BatchSettings } from '../settings/settings.js';
import { UsageError } from '../settings/usage-error.js';
import type { Cell } from '../storage/columns.js';

export interface FileCheck {
  feed: string;
  /** One, or one for each member of an archive. */
  layouts: (LayoutDescription & { member?: string | undefined })[];
  warnings: string[];
  read: number;
  valid: number;
  rejected: number;
  ignored: number;
  fields: string[];
  /** A record needs one field of each. */
  needed: string[][];
  /** The fields that are times. */
  times: string[];
  /** Times are in Unix seconds. */
  records: Record<string, Cell>[];
  problems: { line: number; reasons: string[]; detail: string; raw: string }[];
}

/** Reads and cleans a file as a batch would, keeping the first `limit` records and problems. */
export async function checkFile(path: string, feed: Feed, settings: BatchSettings, limit: number): Promise<FileCheck> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`${path} is not a file.`);
  const shape = feed.mapping?.shape ?? feed.shape;
  const check: FileCheck = {
    ...{ feed: feed.shape.name, layouts: [], warnings: [], read: 0, valid: 0, rejected: 0, ignored: 0 },
    fields: shape.fields.filter(({ personal }) => !personal).map(({ name }) => name),
    needed: neededFields(feed, shape),
    times: shape.fields.filter(({ kind }) => kind === 'time').map(({ name }) => name),
    records: [],
    problems: [],
  };
  const reading = { settings, scratchPath: join(tmpdir(), `spinmill-check-${crypto.randomUUID()}`) };
  const { parts, warnings } = await cleanFile(
    await fileSource(path),
    feed,
    reading,
    collector(check, shape, limit),
  ).catch((error) => {
    throw error instanceof RefusedFile ? new Error(`Refused ${path}: ${error.message}`) : error;
  });
  const read = check.valid + check.rejected + check.ignored;
  const nothing =
    read > 0 && check.valid === 0 ? ['Nothing would be loaded: every record is rejected or ignored.'] : [];
  const layouts = parts.map(({ member, layout }) => ({ member, ...describeLayout(layout) }));
  return { ...check, layouts, read, warnings: [...warnings, ...nothing] };
}

function neededFields({ declared }: Feed, { fields, anyOf = [] }: Shape): string[][] {
  if (declared?.feed === 'plays') return playNeeds.map((names) => [...names]);
  const groups = [...fields.keys()]
    .filter((at) => fields[at]?.required)
    .map((at) => anyOf.find((group) => group.includes(at)) ?? [at]);
  return groups.map((group) => group.flatMap((at) => fields[at]?.name ?? []));
}

function collector(check: FileCheck, shape: Shape, limit: number): CleanedRecords {
  return {
    ignored: () => void check.ignored++,
    cleaned(_cells, { problems, cleaned }, line, _position, raw) {
      if (problems) {
        const [reasons, details] = [problems.map(({ reason }) => reason), problems.map(({ detail }) => detail)];
        if (check.rejected++ < limit) check.problems.push({ line, reasons, detail: details.join('; '), raw: raw() });
      } else if (check.valid++ < limit) {
        const entries = shape.fields.flatMap(({ name, kind, personal }, index) => {
          const value = cleaned[index] ?? null;
          if (personal) return [];
          return [
            [
              name,
              value === null ? null : kind === 'time' ? Number(value) / 1000 : kind === 'flag' ? Number(value) : value,
            ],
          ];
        });
        check.records.push(Object.fromEntries(entries));
      }
    },
  };
}
