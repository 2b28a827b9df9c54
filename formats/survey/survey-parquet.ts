import type { Scratch } from '../containers/scratch.js';
import { tableDialect } from '../csv/dialects.js';
import { copyParquet } from '../tables/parquet.js';
import { type Content, openCopy } from './content.js';
import { surveyText, type TextRequest, type TextSurvey } from './survey-text.js';

/** Copies the rows as text, and surveys that. A line's number is its row's, from 1. */
export async function surveyParquet(
  { source, start, end }: Content,
  scratch: Scratch,
  request: TextRequest,
): Promise<TextSurvey> {
  const copyStart = scratch.size;
  const form = await copyParquet(scratch, source.read(start, end));
  const known = form === 'json' ? ({ converted: 'rows' } as const) : { dialect: tableDialect, namesFirst: true };
  return surveyText(await openCopy(scratch, copyStart), 'UTF-8', scratch, {
    ...request,
    ...known,
    convertedFrom: 'Parquet',
  });
}
