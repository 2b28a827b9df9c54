import type { CleanedRecords } from '../../feeds/clean-records.js';
import type { Feed } from '../../feeds/feed.js';
import type { Fields, Problem } from '../../feeds/fields.js';
import { zoneOffsets } from '../../formats/times/zones.js';
import { BinaryRows, type Cell, type ColumnType } from '../../storage/binary-rows.js';
import { fingerprint } from '../../storage/fingerprint.js';
import { storable } from '../../storage/postgres/database.js';
import { stagedColumns } from '../batch/staging.js';
import type { SlicePiece } from '../load/slices.js';
import { keyWords, stagedFileColumns } from './staged-files.js';

const dayMs = 86_400_000;
const noDay = -(2 ** 30);
const longestRawText = 64 * 1024;

/** Where a slice's records go. */
export class StagedOutput {
  /** For Postgres: all of a lookup's records, and the facts that are rejected or may yet be. */
  readonly table = new BinaryRows();
  /** For the work folder: the facts that passed, and their keys. */
  readonly file = new BinaryRows();
  readonly keys = new BinaryRows();
  passed = 0;
}

/** Encodes the cleaned records of one piece, and counts them. */
export class StagedRows implements CleanedRecords {
  private read = 0;
  private skipped = 0;
  private readonly cleanedByDay = new Map<number, { count: number }>();
  private readonly types: ColumnType[];
  private readonly identityTypes: readonly ColumnType[];
  private readonly tableCells: number;
  private readonly fileCells: number;
  private readonly keepsOffset: boolean;
  private readonly timeIndex: number;
  private readonly offsetAt: (epochMs: number) => number;
  private readonly hash = new Int32Array(4);

  constructor(
    private readonly output: StagedOutput,
    feed: Feed,
    private readonly piece: SlicePiece,
    readonly wants: CleanedRecords['wants'],
  ) {
    const fileColumns = feed.fact ? stagedFileColumns(feed) : {};
    this.types = Object.values(feed.columns);
    this.identityTypes = (feed.fact && feed.identityOnly) ?? [];
    this.tableCells = Object.keys(stagedColumns(feed)).length;
    this.fileCells = Object.keys(fileColumns).length;
    this.keepsOffset = 'utc_offset_minutes' in fileColumns;
    this.timeIndex = feed.fact ? Object.keys(feed.columns).indexOf(feed.time) : -1;
    this.offsetAt = zoneOffsets(piece.timezone);
  }

  ignored(): void {
    this.read++;
    this.skipped++;
  }

  cleaned(cells: readonly Cell[], fields: Fields, line: number, position: number, raw: () => string): void {
    const time = this.timeIndex < 0 ? null : ((cells[this.timeIndex] ?? null) as number | null);
    const offset = time === null ? 0 : this.offsetAt(time);
    const day = time === null ? null : Math.floor((time + offset) / dayMs);
    const { problems, awaitsLookup } = fields;
    this.read++;
    if (!problems) {
      this.tally(day ?? noDay);
      if (day !== null) this.toFile(cells, position, day, offset);
    }
    if (!problems && !awaitsLookup && day !== null) return;

    const { table } = this.output;
    table.startRow(this.tableCells);
    writeCells(table, this.types, cells, 0);
    table.cell('bigint', position);
    table.cell('integer', this.piece.fileId);
    table.cell('integer', this.piece.owner);
    table.cell('date', day);
    table.cell('boolean', problems !== undefined);
    table.cell('boolean', awaitsLookup);
    table.cell('bigint', line);
    table.cell('text', problems || awaitsLookup ? raw().slice(0, longestRawText) : null);
    table.cell('text', problems ? problemsText(problems) : null);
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

  private toFile(cells: readonly Cell[], position: number, day: number, offset: number): void {
    const { hash, piece } = this;
    const { file, keys } = this.output;
    file.startRow(this.fileCells);
    const start = file.length;
    writeCells(file, this.types, cells, 0);
    const end = file.length;
    writeCells(file, this.identityTypes, cells, this.types.length);
    fingerprint(file.view, start, file.length, hash);
    file.length = end;

    // The id is never negative, because it is shown as songplay_id.
    hash[0] = (hash[0] as number) >>> 1;
    file.bigint(hash[0], hash[1] as number);
    file.bigint(hash[2] as number, hash[3] as number);
    file.cell('bigint', position);
    file.cell('integer', piece.fileId);
    file.cell('integer', piece.owner);
    file.cell('date', day);
    if (this.keepsOffset) file.cell('smallint', Math.round(offset / 60_000));

    const at = keys.allot(keyWords * 4);
    const { view } = keys;
    for (let word = 0; word < 4; word++) view.setInt32(at + word * 4, hash[word] as number);
    view.setFloat64(at + 16, position);
    view.setInt32(at + 24, piece.fileId);
    view.setInt32(at + 28, piece.owner);
    view.setInt32(at + 32, day);
    this.output.passed++;
  }

  private tally(day: number): void {
    const known = this.cleanedByDay.get(day);
    if (known) known.count++;
    else this.cleanedByDay.set(day, { count: 1 });
  }
}

function writeCells(rows: BinaryRows, types: readonly ColumnType[], cells: readonly Cell[], first: number): void {
  for (let index = 0; index < types.length; index++)
    rows.cell(types[index] as ColumnType, cells[first + index] ?? null);
}

function problemsText(problems: readonly Problem[]): string {
  return JSON.stringify({
    reasons: [...new Set(problems.map(({ reason }) => reason))],
    detail: storable(problems.map(({ detail }) => detail).join('; ')),
  });
}
