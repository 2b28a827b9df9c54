import { rmSync } from 'node:fs';
import { fileSource } from '../formats/byte-sources.js';
import type { ByteSource } from '../formats/contract.js';
import { readPiece } from '../formats/read.js';
import { type Survey, surveyFile } from '../formats/survey/survey.js';
import { type BatchSettings, readOptionsOf } from '../settings/settings.js';
import { type CleanedRecords, cleaningVisitor, firstOfEachKind } from './clean-records.js';
import type { Feed } from './feed.js';
import type { FieldWarning } from './fields.js';
import { otherShapesOf } from './sources.js';

/**
 * Reads and cleans a whole file as a batch would, and gives its survey with all warnings. `scratchPath` is used if the
 * file must be unpacked, and removed again. Throws `RefusedFile`.
 */
export async function cleanFile(
  original: ByteSource,
  feed: Feed,
  { settings, scratchPath }: { settings: BatchSettings; scratchPath: string },
  output: CleanedRecords,
): Promise<Survey> {
  const { shape } = feed;
  const options = readOptionsOf(settings);
  try {
    const request = { shape, otherShapes: otherShapesOf(feed), options, sliceBytes: settings.input.sliceBytes };
    const survey = await surveyFile(original, { ...request, scratchPath });
    const source = survey.unpacked ? await fileSource(scratchPath) : original;
    const guesses: FieldWarning[] = [];
    for (const { layout, pieces } of survey.parts) {
      const visitor = cleaningVisitor(feed, { layout, options, rules: settings.rules }, output);
      for (const piece of pieces) for await (const _ of readPiece(source, layout, piece, shape, options, visitor));
      guesses.push(...visitor.finish());
    }
    return { ...survey, warnings: [...survey.warnings, ...firstOfEachKind(guesses)] };
  } finally {
    rmSync(scratchPath, { force: true });
  }
}
