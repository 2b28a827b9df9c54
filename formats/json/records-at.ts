import type { Scratch } from '../containers/scratch.js';
import { type Limits, RefusedFile } from '../contract.js';
import { sameName } from '../field-names.js';
import { stepsOf } from '../paths.js';

const [lineFeed, carriageReturn, space, quote, colon, backslash] = Buffer.from('\n\r ":\\');
const [openArray, closeArray, openObject, closeObject] = Buffer.from('[]{}');
const rejectMark = Buffer.from('{?}');
const longestKey = 1000;
const offPath = -1;

/**
 * Copies JSON with spaces in place of all but the objects at a path, so that they keep their lines.
 * If each line is a document, as `inLines` says or the first shows, a broken one costs only itself.
 */
export async function copyRecordsAt(
  scratch: Scratch,
  chunks: AsyncIterable<Buffer>,
  { path, inLines, limits }: { path: string; inLines: boolean; limits: Limits },
): Promise<{ cutOff: boolean }> {
  const steps = stepsOf(path).filter((step) => typeof step === 'string');
  /** For each open bracket outside a record, its closer and how many steps of the path lead to it. */
  const open: { closer: number; reached: number }[] = [];
  let recordDepth = 0;
  let inString = false;
  let escaped = false;
  let key: number[] = [];
  let valueReaches = 0;
  let broken = false;
  let found = false;
  let line = 1;
  let oneLine = inLines;

  function fault(cause: string): void {
    if (!oneLine) throw new RefusedFile(`On line ${line}, ${cause}, so the records at ${path} can't be told apart.`);
    broken = true;
  }

  /** Says whether the line needs a mark that makes it a reject. An unfinished record is one by itself. */
  function endLine(): boolean {
    oneLine ||= line === 1 && found && open.length === 0 && recordDepth === 0;
    if (inString) fault('a quote is not closed');
    if (!oneLine) return false;
    const needsMark = (broken || open.length > 0) && recordDepth === 0;
    [open.length, recordDepth, inString, escaped, broken] = [0, 0, false, false, false];
    return needsMark;
  }

  function passOutside(byte: number): void {
    const inner = open.at(-1);
    if (byte === colon) {
      const wanted = steps[inner?.reached ?? offPath];
      valueReaches = wanted !== undefined && sameName(wanted, keyText(key)) ? inner!.reached + 1 : offPath;
    } else if (byte === openArray || byte === openObject) {
      const reached = !inner ? 0 : inner.closer === closeArray ? inner.reached : valueReaches;
      found ||= reached === steps.length;
      if (reached === steps.length && byte === openObject) recordDepth = 1;
      else if (open.length < limits.nesting)
        open.push({ closer: byte === openArray ? closeArray! : closeObject!, reached });
      else fault(`the file is nested more than ${limits.nesting} levels deep (limits.nesting)`);
    } else if (byte === closeArray || byte === closeObject) {
      if (open.pop()?.closer !== byte) fault('the brackets do not match');
    } else if (!inner && byte > space! && byte < 0x80 && byte !== quote) broken = oneLine;
  }

  for await (const chunk of chunks) {
    const copy = Buffer.alloc(chunk.length, space);
    let written = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at]!;
      const wasInRecord = recordDepth > 0;
      if (byte === lineFeed || byte === carriageReturn) {
        if (endLine()) {
          scratch.append(Buffer.concat([copy.subarray(written, at), rejectMark]));
          written = at;
        }
        if (byte === lineFeed) line++;
        copy[at] = byte;
        continue;
      }
      if (inString) {
        inString = escaped || byte !== quote;
        escaped = !escaped && byte === backslash;
        if (inString && !wasInRecord && key.length < longestKey) key.push(byte);
      } else if (byte === quote) {
        inString = true;
        if (!wasInRecord) key = [];
      } else if (!wasInRecord) passOutside(byte);
      else if (byte === openObject || byte === openArray) recordDepth++;
      else if (byte === closeObject || byte === closeArray) recordDepth--;
      if (wasInRecord || recordDepth > 0) copy[at] = byte;
    }
    scratch.append(copy.subarray(written));
  }
  if (!found) throw new RefusedFile(`The file has no records at ${path}; correct the source's records.`);
  return { cutOff: open.length > 0 || recordDepth > 0 };
}

function keyText(bytes: readonly number[]): string {
  const written = Buffer.from(bytes).toString();
  try {
    return written.includes('\\') ? (JSON.parse(`"${written}"`) as string) : written;
  } catch {
    return written;
  }
}
