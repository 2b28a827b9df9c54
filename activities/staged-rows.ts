import type { CleanedRecords } from '../feeds/clean-records.js';
import type { Feed } from '../feeds/feed.js';
import type { Fields, Problem } from '../feeds/fields.js';
import { zoneOffsets } from '../formats/zones.js';
import type { BinaryRows, Cell, ColumnType } from '../storage/binary-rows.js';
import { storable } from '../storage/database.js';
import { fingerprint } from '../storage/fingerprint.js';
import { stagedColumns } from './batch/staging.js';
import type { SlicePiece } from './load/slices.js';

const dayMs = 86_400_000;
const noDay = -(2 ** 30);
const longestRawText = 64 * 1024;

/** Encodes the cleaned records of one piece as rows of its staging table, and counts them. */
export class StagedRows implements CleanedRecords {
  private read = 0;
  private skipped = 0;
  private readonly cleanedByDay = new Map<number, { count: number }>();
  private readonly types: ColumnType[];
  private readonly identityTypes: readonly ColumnType[];
  private readonly cellCount: number;
  private readonly timeIndex: number;
  private readonly offsetAt: (epochMs: number) => number;
  private readonly hash = new Int32Array(4);

  constructor(
    private readonly rows: BinaryRows,
    feed: Feed,
    private readonly piece: SlicePiece,
    readonly wants: CleanedRecords['wants'],
  ) {
    this.types = Object.values(feed.columns);
    this.identityTypes = (feed.fact && feed.identityOnly) ?? [];
    this.cellCount = Object.keys(stagedColumns(feed)).length;
    this.timeIndex = feed.fact ? Object.keys(feed.columns).indexOf(feed.time) : -1;
    this.offsetAt = zoneOffsets(piece.timezone);
  }

  ignored(): void {
    this.read++;
    this.skipped++;
  }

  cleaned(cells: readonly Cell[], fields: Fields, line: number, position: number, raw: () => string): void {
    const { rows, types, identityTypes, hash } = this;
    rows.startRow(this.cellCount);
    const start = rows.length;
    for (let index = 0; index < types.length; index++) rows.cell(types[index] as ColumnType, cells[index] ?? null);
    const end = rows.length;
    for (let index = 0; index < identityTypes.length; index++) {
      rows.cell(identityTypes[index] as ColumnType, cells[types.length + index] ?? null);
    }
    fingerprint(rows.view, start, rows.length, hash);
    rows.length = end;

    const time = this.timeIndex < 0 ? null : ((cells[this.timeIndex] ?? null) as number | null);
    const offset = time === null ? 0 : this.offsetAt(time);
    const day = time === null ? null : Math.floor((time + offset) / dayMs);
    const rejected = fields.problems !== undefined;
    // The id is never negative, because it is shown as songplay_id.
    rows.bigint((hash[0] as number) >>> 1, hash[1] as number);
    rows.bigint(hash[2] as number, hash[3] as number);
    rows.cell('bigint', position);
    rows.cell('integer', this.piece.fileId);
    rows.cell('integer', this.piece.owner);
    rows.cell('date', day);
    rows.cell('smallint', Math.round(offset / 60_000));
    rows.cell('boolean', rejected);
    rows.cell('boolean', fields.awaitsLookup);
    const doubted = rejected || fields.awaitsLookup;
    rows.cell('bigint', doubted ? line : null);
    rows.cell('text', doubted ? raw().slice(0, longestRawText) : null);
    rows.cell('text', fields.problems ? problemsText(fields.problems) : null);

    this.read++;
    if (!rejected) this.tally(day ?? noDay);
  }

  /** Rows for `slice_counts`. */
  counts(): object[] {
    const file_id = this.piece.fileId;
    const cleaned = [...this.cleanedByDay].map(([day, { count }]) => ({
      day: day === noDay ? null : new Date(day * dayMs).toISOString().slice(0, 10),
      cleaned: count,
    }));
    return [{ read: this.read, ignored: this.skipped }, ...cleaned].map((row) => ({ file_id, ...row }));
  }

  private tally(day: number): void {
    const known = this.cleanedByDay.get(day);
    if (known) known.count++;
    else this.cleanedByDay.set(day, { count: 1 });
  }
}

function problemsText(problems: readonly Problem[]): string {
  return JSON.stringify({
    reasons: [...new Set(problems.map(({ reason }) => reason))],
    detail: storable(problems.map(({ detail }) => detail).join('; ')),
  });
}
