import type { CleanedRecords } from '../../feeds/clean-records.js';
import { factTables } from '../../feeds/facts.js';
import type { Feed } from '../../feeds/feed.js';
import type { Fields } from '../../feeds/fields.js';
import { zoneOffsets } from '../../formats/times/zones.js';
import type { SlicePiece } from '../../ledger/slices.js';
import { stagedColumns } from '../../ledger/staged.js';
import type { Cell } from '../../storage/columns.js';
import { type Column, ColumnFile } from '../../storage/parquet/column-file.js';
import { storable } from '../../storage/postgres/database.js';
import { RecordHash } from '../../storage/record-hash.js';

const dayMs = 86_400_000;
const longestRawText = 64 * 1024;

type ColumnsByName = Record<
  'file_id' | 'position' | 'line' | 'batch_id' | 'ignored' | 'awaits_lookup' | 'reasons' | 'detail' | 'raw',
  Column
> &
  Record<'id' | 'checksum' | 'former_id' | 'former_checksum' | 'day' | 'utc_offset_minutes', Column>;

/** Writes the records of a slice to a local file. */
export class StagedRows implements CleanedRecords {
  read = 0;
  withFormerIds = 0;
  private readonly file: ColumnFile;
  private readonly named: ColumnsByName;
  /** For each cell of the cleaner, unless it is not stored. */
  private readonly cellColumns: (Column | undefined)[];
  private readonly hash: RecordHash | undefined;
  private readonly identify: ((cells: readonly Cell[]) => readonly Cell[]) | undefined;
  private readonly timeIndex: number;
  private readonly loggedIndex: number;
  private piece = { fileId: 0, owner: 0 };
  private offsetAt = (_epochMs: number): number => 0;

  constructor(feed: Feed, path: string) {
    const columns = stagedColumns(feed);
    const file = new ColumnFile(path, columns);
    this.file = file;
    this.named = Object.fromEntries(Object.keys(columns).map((name) => [name, file.column(name)])) as ColumnsByName;
    const { identityOnly = [], details = {} } = feed.fact ? feed : {};
    this.cellColumns = [
      ...Object.keys(feed.columns).map((name) => (name in details ? undefined : file.column(name))),
      ...identityOnly.map(() => undefined),
      ...Object.keys(details).map((name) => file.column(name)),
    ];
    this.hash = feed.fact && new RecordHash([...Object.values(feed.columns), ...identityOnly]);
    this.identify = feed.fact && feed.identifier?.(feed.shape.name);
    this.timeIndex = feed.fact ? Object.keys(feed.columns).indexOf(factTables[feed.fact].time) : -1;
    this.loggedIndex = [...Object.keys(feed.columns), ...identityOnly, ...Object.keys(details)].indexOf('logged_ms');
  }

  moveTo({ fileId, owner, timezone }: SlicePiece): void {
    this.piece = { fileId, owner };
    this.offsetAt = zoneOffsets(timezone);
  }

  ignored(line: number, position: number): void {
    this.named.ignored.put(this.file.row, true);
    this.endRow(line, position);
  }

  cleaned(
    cells: readonly Cell[],
    { problems, awaitsLookup, formerCells }: Fields,
    line: number,
    position: number,
    raw: () => string,
  ): void {
    const { cellColumns, named, hash } = this;
    const { row } = this.file;
    // What an earlier release stored of a play is sought at the time that it read.
    const own =
      formerCells && formerCells[this.timeIndex] !== cells[this.timeIndex] && cells[this.loggedIndex] === null
        ? cells.with(this.loggedIndex, formerCells[this.timeIndex] as Cell)
        : cells;
    for (let index = 0; index < own.length; index++) cellColumns[index]?.put(row, own[index] as Cell);
    const time = hash && (cells[this.timeIndex] as number | null | undefined);
    if (hash && typeof time === 'number') {
      const offset = this.offsetAt(time);
      named.day.put(row, Math.floor((time + offset) / dayMs));
      named.utc_offset_minutes.put(row, Math.round(offset / 60_000));
      const words = hash.of(this.identify ? this.identify(cells) : cells);
      named.id.putWords(row, words[0] as number, words[1] as number);
      named.checksum.putWords(row, words[2] as number, words[3] as number);
      if (formerCells) this.putFormerId(hash, formerCells);
    }
    if (awaitsLookup) named.awaits_lookup.put(row, true);
    if (problems || awaitsLookup) named.raw.put(row, storable(raw().slice(0, longestRawText)));
    if (problems) {
      named.reasons.put(row, [...new Set(problems.map(({ reason }) => reason))].join(' '));
      named.detail.put(row, storable(problems.map(({ detail }) => detail).join('; ')));
    }
    this.endRow(line, position);
  }

  close(): void {
    this.file.close();
  }

  private putFormerId(hash: RecordHash, cells: readonly Cell[]): void {
    const { named, file } = this;
    const words = hash.of(cells);
    named.former_id.putWords(file.row, words[0] as number, words[1] as number);
    named.former_checksum.putWords(file.row, words[2] as number, words[3] as number);
    this.withFormerIds++;
  }

  private endRow(line: number, position: number): void {
    const { named, file, piece } = this;
    named.file_id.put(file.row, piece.fileId);
    named.batch_id.put(file.row, piece.owner);
    named.position.put(file.row, position);
    named.line.put(file.row, line);
    file.endRow();
    this.read++;
  }
}
