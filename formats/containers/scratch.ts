import { closeSync, openSync, writeFileSync } from 'node:fs';
import { readFileRange } from '../byte-sources.js';
import { type ByteSource, type Limits, RefusedFile } from '../contract.js';

/** The plain copy of a file. It is made on the first write, and can be read while it grows. */
export interface Scratch extends ByteSource {
  readonly path: string;
  readonly exists: boolean;
  create(): void;
  append(bytes: Buffer): void;
  /** Counts unpacked bytes against the limits, before they are written. */
  charge(bytes: number): void;
  /** Charges and appends. */
  unpack(bytes: Buffer): void;
  /** Refuses the file now if that many more bytes would pass a limit. */
  foresee(bytes: number): void;
  close(): void;
}

/** Below this, a high ratio is only a small and repetitive file. */
const ratioFloorBytes = 1024 * 1024;

export function checkRatio(unpacked: number, packed: number, { unpackRatio }: Limits): void {
  if (unpacked > ratioFloorBytes && unpacked > packed * unpackRatio) {
    throw new RefusedFile(`The file unpacks to more than ${unpackRatio} times its size (limits.unpackRatio).`);
  }
}

export function scratchFile(path: string, originalSize: number, limits: Limits): Scratch {
  let descriptor: number | undefined;
  let unpacked = 0;
  const scratch = {
    path,
    size: 0,
    exists: false,
    read: (start: number, end: number) => readFileRange(path, start, end),
    create() {
      descriptor ??= openSync(path, 'w', 0o600);
      scratch.exists = true;
    },
    // Writing in step with the inflater is what keeps memory flat, and loses nothing when a cut-off stream fails.
    append(bytes: Buffer) {
      scratch.create();
      writeFileSync(descriptor!, bytes);
      scratch.size += bytes.length;
    },
    charge(bytes: number) {
      scratch.foresee(bytes);
      unpacked += bytes;
    },
    unpack(bytes: Buffer) {
      scratch.charge(bytes.length);
      scratch.append(bytes);
    },
    foresee(bytes: number) {
      if (unpacked + bytes > limits.unpackedBytes) {
        throw new RefusedFile(`The file unpacks to more than ${limits.unpackedBytes} bytes (limits.unpackedBytes).`);
      }
      checkRatio(unpacked + bytes, originalSize, limits);
    },
    close() {
      if (descriptor !== undefined) closeSync(descriptor);
    },
  };
  return scratch;
}
