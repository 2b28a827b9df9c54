import type { Scratch } from '../containers/scratch.js';
import { hasMeasures, RefusedFile } from '../contract.js';
import { settleBackslashes } from '../csv/backslashes.js';
import { byColumnStart, copyByRow } from '../json/by-column.js';
import { styleOf } from '../json/detect.js';
import { copyRecordsAt } from '../json/records-at.js';
import type { Charset, Layout, Piece } from '../layout.js';
import { charsetOf, iconv, isEncoding, type Utf8Tally } from '../text/charsets.js';
import { countLinesInText } from '../text/lines.js';
import { type Content, type OpenedContent, openCopy } from './content.js';
import { cutPieces } from './cut.js';
import { detectSyntax, jsonStart } from './detect.js';
import type { Question } from './question.js';
import { surveyRecords } from './survey-records.js';

export interface TextSurvey {
  readonly layout: Layout;
  readonly names: string[];
  readonly pieces: Piece[];
  readonly truncated: boolean;
  readonly warnings: string[];
}

export interface TextRequest extends Question {
  readonly sliceBytes: number;
  readonly convertedFrom?: string;
}

/** Surveys uncompressed text. `marked` is the encoding that it marks or declares. */
export async function surveyText(
  content: OpenedContent,
  marked: string | undefined,
  scratch: Scratch,
  request: TextRequest,
): Promise<TextSurvey> {
  const markedCharset = marked === undefined ? undefined : charsetOf(marked);
  if (marked !== undefined && !markedCharset) return surveyTranscoded(content, marked, scratch, request);

  const { source, start, end, head, cutOff } = content;
  const { shape, options, convertedFrom } = request;
  // A total row can only be judged by one reader that sees all the other rows.
  const sliceBytes = hasMeasures(shape) ? Number.POSITIVE_INFINITY : request.sliceBytes;
  const text = head.toString('latin1');
  const reshaped = await reshapeJson(content, text, scratch, request);
  if (reshaped) return surveyText(reshaped.copy, marked, scratch, { ...request, ...reshaped.as });

  const detected = detectSyntax({ text, final: start + head.length === end }, request);
  const { syntax } = detected;
  const firstLine = request.namesFirst ? 1 : 1 + countLinesInText(text, 0, detected.start);
  const body = { start: start + detected.start, end, firstLine };
  const framing = { syntax, end, ...(cutOff && { cutOff }), ...(convertedFrom && { convertedFrom }) };
  // Before the long pass, so that a refusal is quick. Times read the same in any charset.
  const provisional: Layout = { ...framing, charset: 'utf-8', encoding: 'UTF-8' };
  const found = await surveyRecords(source, provisional, body, request);
  const { pieces, utf8, hasBackslash, unfinished } = await cutPieces(
    source,
    framing,
    body,
    shape,
    options.limits,
    sliceBytes,
  );

  const fallback = options.encoding ?? 'windows-1252';
  const legacy = marked === undefined && utf8.brokenBytes > utf8.characters && charsetOf(fallback) !== 'utf-8';
  if (legacy && !charsetOf(fallback)) return surveyTranscoded(content, fallback, scratch, request);
  const backslashes = hasBackslash && syntax.format === 'csv' ? await settleBackslashes(content, syntax, request) : {};
  if (backslashes.dialect) return surveyText(content, marked, scratch, { ...request, dialect: backslashes.dialect });

  const legacyCharset: Charset = utf8.characters > 0 ? 'mixed' : 'windows-1252';
  const charset = markedCharset ?? (legacy ? legacyCharset : 'utf-8');
  const encoding = marked ?? (legacy ? 'Windows-1252' : 'UTF-8');
  return {
    layout: { ...framing, charset, encoding, ...found.layout },
    names: [...(detected.names ?? found.names)],
    pieces,
    truncated: cutOff || unfinished,
    warnings: [
      ...detected.warnings,
      ...encodingWarnings(charset, utf8, legacy && !options.encoding),
      ...found.warnings,
      ...(backslashes.warnings ?? []),
    ],
  };
}

/** Copies JSON whose records can't be read where they are: those at a declared path, and a table written by column. */
async function reshapeJson(
  content: OpenedContent,
  text: string,
  scratch: Scratch,
  { shape, options: { limits }, converted, dialect }: TextRequest,
): Promise<{ copy: OpenedContent; as: Partial<TextRequest> } | undefined> {
  if (converted === 'records' || dialect) return undefined;
  const start = scratch.size;
  const body = text.replace(/^\xef\xbb\xbf/, '');
  if (shape.records && jsonStart.test(body)) {
    const how = { path: shape.records, inLines: converted === 'rows' || hasDocumentLines(body), limits };
    const { cutOff } = await copyRecordsAt(scratch, content.source.read(content.start, content.end), how);
    return { copy: await openCopy(scratch, start, cutOff || content.cutOff), as: { converted: 'records' } };
  }
  if (converted || !byColumnStart.test(text) || !(await copyByRow(scratch, content, limits))) return undefined;
  return { copy: await openCopy(scratch, start), as: { converted: 'rows', convertedFrom: 'JSON by column' } };
}

/** One document may have a record on each line too. Then commas part them, or a list holds the only one. */
function hasDocumentLines(body: string): boolean {
  return styleOf(body) === 'lines' && !/\},[ \t]*[\r\n]\s*\{|\[[ \t]*[\r\n]\s*\{.*\}\s*\]/.test(body);
}

function encodingWarnings(charset: Charset, { brokenBytes }: Utf8Tally, guessed: boolean): string[] {
  if (guessed) return ['The file is not UTF-8 and was read as Windows-1252; if that is wrong, set input.encoding.'];
  return charset === 'utf-8' && brokenBytes > 0
    ? ['The file has bytes that are not valid UTF-8; they were read as U+FFFD.']
    : [];
}

/** In UTF-16 or Shift JIS a byte that looks like a separator may be half a character, so those are copied as UTF-8. */
async function surveyTranscoded(
  { source, start, end, cutOff }: Content,
  encoding: string,
  scratch: Scratch,
  request: TextRequest,
): Promise<TextSurvey> {
  if (!isEncoding(encoding)) {
    throw new RefusedFile(`The encoding ${encoding} is not known; correct the XML declaration or input.encoding.`);
  }
  const decoder = iconv().getDecoder(encoding);
  const copyStart = scratch.size;
  let held = '';
  for await (const chunk of source.read(start, end)) {
    const text = held + decoder.write(chunk);
    // A chunk may end between the halves of a surrogate pair.
    held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    scratch.append(Buffer.from(text.slice(0, text.length - held.length)));
  }
  scratch.append(Buffer.from(held + (decoder.end() ?? '')));
  const survey = await surveyText(await openCopy(scratch, copyStart, cutOff), 'UTF-8', scratch, request);
  return { ...survey, layout: { ...survey.layout, encoding } };
}
