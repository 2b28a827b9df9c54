import { readBytes } from '../byte-sources.js';
import type { Scratch } from '../containers/scratch.js';
import { type ByteSource, type Limits, RefusedFile } from '../contract.js';
import { matchAt } from '../survey/windows.js';
import { stringToken } from './decoder.js';

/** How pandas writes a table by default: `{"user_id": {"0": "U1", "1": "U2"}, "song_id": {…}}`. */
export const byColumnStart = new RegExp(
  `^(?:\\xef\\xbb\\xbf)?\\s*\\{\\s*${stringToken}\\s*:\\s*\\{\\s*(?:"\\d+"\\s*:|\\})`,
);

const columnOpening = new RegExp(`^(?:\\xef\\xbb\\xbf)?\\s*[{,]\\s*(${stringToken})\\s*:\\s*\\{`);
const cellOpening = new RegExp(`\\s*(?:(\\})|,?\\s*(${stringToken})\\s*:\\s*)`, 'y');
const valueTokens = new RegExp(`${stringToken}|["{}[\\],]`, 'g');
const stepBytes = 64 * 1024;

interface Cell {
  readonly index: string;
  readonly value: string;
}

/** Reads one column's cells, a few at a time. */
interface Cursor {
  readonly name: string;
  at: number;
  done: boolean;
  cells: Cell[];
}

/** Copies a table that is written column by column as JSON lines. False, with nothing copied, if it is no such table. */
export async function copyByRow(
  scratch: Scratch,
  { source, start, end }: { source: ByteSource; start: number; end: number },
  limits: Limits,
): Promise<boolean> {
  const textAt = async (at: number, length: number) =>
    (await readBytes(source, at, Math.min(end, at + length))).toString('latin1');

  async function advance(cursor: Cursor): Promise<boolean> {
    for (const length of [stepBytes, limits.recordBytes]) {
      const from = cursor.at;
      readCells(await textAt(from, length), cursor);
      if (cursor.at > from) return true;
    }
    return false;
  }

  const columns: Cursor[] = [];
  for (let at = start; ; ) {
    const text = await textAt(at, stepBytes);
    if (/^\s*\}\s*$/.test(text) && at + text.length === end) break;
    const opening = columnOpening.exec(text);
    if (!opening) return false;
    const scout: Cursor = { name: opening[1]!, at: at + opening[0].length, done: false, cells: [] };
    columns.push({ ...scout, cells: [] });
    for (; !scout.done; scout.cells = []) {
      if (await advance(scout)) continue;
      throw new RefusedFile('The file is JSON by column, and is cut off or has a value past limits.recordBytes.');
    }
    at = scout.at;
  }

  scratch.create();
  for (;;) {
    for (const column of columns) if (column.cells.length === 0 && !column.done) await advance(column);
    const count = columns.reduce((fewest, { cells }) => Math.min(fewest, cells.length), Number.POSITIVE_INFINITY);
    const taken = columns.map(({ cells }) => cells.splice(0, count));
    const aligned = taken.every((cells) => cells.every(({ index }, row) => index === taken[0]![row]!.index));
    if (!aligned || (count === 0 && columns.some(({ cells }) => cells.length > 0))) {
      throw new RefusedFile(
        "The file is JSON by column, but the columns' rows differ; write it with orient='records'.",
      );
    }
    if (count === 0) return true;
    const rows = taken[0]!.map((_, row) => `{${columns.map(({ name }, at) => `${name}:${taken[at]![row]!.value}`)}}\n`);
    scratch.unpack(Buffer.from(rows.join(''), 'latin1'));
  }
}

/** Takes the whole cells that the text holds. */
function readCells(text: string, cursor: Cursor): void {
  let at = 0;
  for (let cell = matchAt(cellOpening, text, 0); cell && !cursor.done; cell = matchAt(cellOpening, text, at)) {
    const valueStart = cellOpening.lastIndex;
    const end = cell[1] ? valueStart : valueEnd(text, valueStart);
    if (end < 0) break;
    if (cell[1]) cursor.done = true;
    else cursor.cells.push({ index: cell[2]!, value: text.slice(valueStart, end).replace(/[\r\n]/g, '') });
    at = end;
  }
  cursor.at += at;
}

/** The index of the comma or brace after a value, or -1 if the text stops first. */
function valueEnd(text: string, from: number): number {
  let depth = 0;
  for (let token = matchAt(valueTokens, text, from); token && token[0] !== '"'; token = valueTokens.exec(text)) {
    if (depth === 0 && (token[0] === ',' || token[0] === '}')) return token.index;
    if (token[0] === '{' || token[0] === '[') depth++;
    else if (token[0] === '}' || token[0] === ']') depth--;
  }
  return -1;
}
