// Reads one generated file and prints what became of it. Arguments: a scratch folder, and a JSON request.
import { join } from 'node:path';
import { fileSource } from '../../dist/formats/byte-sources.js';
import { defaultLimits, RefusedFile } from '../../dist/formats/contract.js';
import { readPiece } from '../../dist/formats/read.js';
import { surveyFile } from '../../dist/formats/survey/survey.js';

const folder = process.argv[2];
const { shape, limits, path, head = '', filler, fillerBytes, tail = '' } = JSON.parse(process.argv[3]);

/** A file of any size that takes no disk: the head, the filler over and over, then the tail. */
function generatedSource() {
  const tailStart = head.length + fillerBytes - (fillerBytes % filler.length);
  const block = Buffer.alloc(2 ** 20 + filler.length, filler);
  return {
    size: tailStart + tail.length,
    async *read(start, end) {
      if (start < head.length) yield Buffer.from(head.slice(start, end));
      for (let at = Math.max(start, head.length); at < Math.min(end, tailStart); at += 2 ** 20) {
        const phase = (at - head.length) % filler.length;
        yield Buffer.from(block.subarray(phase, phase + Math.min(2 ** 20, end - at, tailStart - at)));
      }
      if (end > tailStart) yield Buffer.from(tail.slice(Math.max(0, start - tailStart), end - tailStart));
    },
  };
}

const source = path ? await fileSource(path) : generatedSource();
const options = { timezone: 'UTC', limits: { ...defaultLimits, ...limits } };
const result = { records: 0, malformed: [] };
try {
  const scratchPath = join(folder, 'scratch');
  const { parts, unpacked } = await surveyFile(source, {
    shape,
    otherShapes: [],
    options,
    sliceBytes: 2 ** 24,
    scratchPath,
  });
  const plain = unpacked ? await fileSource(scratchPath) : source;
  const visitor = {
    record: () => result.records++,
    malformed: (cause, line, _position, raw) => result.malformed.push({ cause, line, rawLength: raw.length }),
  };
  for (const { layout, pieces } of parts) {
    for (const piece of pieces) for await (const _ of readPiece(plain, layout, piece, shape, options, visitor));
  }
} catch (error) {
  if (!(error instanceof RefusedFile)) throw error;
  result.refusal = error.message;
}
console.log(JSON.stringify({ ...result, peakMegabytes: process.resourceUsage().maxRSS / 1024 }));
