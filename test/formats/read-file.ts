import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bufferSource, fileSource } from '../../formats/byte-sources.js';
import { type ByteSource, defaultLimits, type Limits, type ReadOptions, type Shape } from '../../formats/contract.js';
import { readPiece } from '../../formats/read.js';
import { type Survey, surveyFile } from '../../formats/survey/survey.js';
import { readFlag, readNumber, timeReader } from '../../formats/values.js';
import { allShapes } from './shapes.js';

export interface Settings extends Partial<Omit<ReadOptions, 'limits'>> {
  readonly limits?: Partial<Limits>;
  readonly sliceBytes?: number;
  /** Delivers the file in chunks this small. */
  readonly chunkBytes?: number;
}

interface Place {
  readonly line: number;
  readonly position: number;
  readonly raw: string;
}

export interface Reading {
  readonly survey: Survey;
  /** `typed` has times as epoch milliseconds, and numbers and flags as numbers. */
  readonly records: (Place & { values: string[]; typed: unknown[] })[];
  readonly malformed: (Place & { cause: string })[];
}

/** Surveys a file and reads all its pieces, as a batch does. */
export async function readFile(content: string | Buffer, shape: Shape, settings: Settings = {}): Promise<Reading> {
  const { sliceBytes = 1 << 24, chunkBytes, limits, ...rest } = settings;
  const options: ReadOptions = { timezone: 'UTC', ...rest, limits: { ...defaultLimits, ...limits } };
  const scratchPath = join(tmpdir(), `spinmill-formats-${randomUUID()}`);
  const bytes = Buffer.from(content);
  const original = chunkBytes ? chunkedSource(bytes, chunkBytes) : bufferSource(bytes);
  const otherShapes = allShapes.filter((other) => other !== shape);
  try {
    const found = await surveyFile(original, { shape, otherShapes, options, sliceBytes, scratchPath });
    const reading: Reading = { survey: JSON.parse(JSON.stringify(found)), records: [], malformed: [] };
    const source = found.unpacked ? await fileSource(scratchPath) : original;
    for (const { layout, pieces } of reading.survey.parts) {
      const readers = { text: String, time: timeReader(layout, options), number: readNumber, flag: readFlag };
      for (const piece of pieces) {
        const chunks = readPiece(source, layout, piece, shape, options, {
          record(values, line, position, raw) {
            const typed = values.map((value, at) => (value === '' ? '' : readers[shape.fields[at]!.kind](value)));
            reading.records.push({ values: [...values], typed, line, position, raw: raw() });
          },
          malformed: (cause, line, position, raw) => reading.malformed.push({ cause, line, position, raw }),
        });
        for await (const _ of chunks);
      }
    }
    return reading;
  } finally {
    await rm(scratchPath, { force: true });
  }
}

/** The values of a file that should have no malformed record. */
export async function valuesOf(content: string | Buffer, shape: Shape, settings?: Settings): Promise<string[][]> {
  const { records, malformed } = await readFile(content, shape, settings);
  if (malformed.length > 0) throw new Error(`Malformed: ${JSON.stringify(malformed)}`);
  return records.map(({ values }) => values);
}

function chunkedSource(bytes: Buffer, chunkBytes: number): ByteSource {
  return {
    size: bytes.length,
    async *read(start, end) {
      for (let at = start; at < end; at += chunkBytes) yield bytes.subarray(at, Math.min(end, at + chunkBytes));
    },
  };
}
