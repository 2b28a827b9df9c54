import { bufferSource, readBytes } from '../byte-sources.js';
import type { Scratch } from '../containers/scratch.js';
import { type ByteSource, RefusedFile } from '../contract.js';
import type { Charset, Layout, Piece } from '../layout.js';
import { charsetOf, iconv, isEncoding, type Utf8Tally } from '../text/charsets.js';
import { countLinesInText } from '../text/lines.js';
import { cutPieces } from './cut.js';
import { detectSyntax, type Question } from './detect.js';
import { surveyRecords } from './survey-records.js';

/** A stretch of the original file or of its plain copy. */
export interface Content {
  readonly source: ByteSource;
  readonly start: number;
  readonly end: number;
  readonly cutOff: boolean;
}

export interface OpenedContent extends Content {
  /** Its first bytes. */
  readonly head: Buffer;
}

export interface TextSurvey {
  readonly layout: Layout;
  readonly pieces: Piece[];
  readonly truncated: boolean;
  readonly warnings: string[];
}

export interface TextRequest extends Question {
  readonly sliceBytes: number;
}

const headBytes = 64 * 1024;

export async function openContent(content: Content): Promise<OpenedContent> {
  const { source, start, end, cutOff } = content;
  const head = await readBytes(source, start, Math.min(end, start + headBytes));
  if (head.length < end - start) return { source, start, end, cutOff, head };
  // A small file is read only once.
  const whole = bufferSource(head);
  const cached =
    start === 0 ? whole : { size: end, read: (from: number, to: number) => whole.read(from - start, to - start) };
  return { source: cached, start, end, cutOff, head };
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
  const { shape, options, sliceBytes } = request;
  const text = head.toString('latin1');
  const detected = detectSyntax({ text, final: start + head.length === end }, request);
  const { syntax } = detected;
  const body = { start: start + detected.start, end, firstLine: 1 + countLinesInText(text, 0, detected.start) };
  const framing = { syntax, end, ...(cutOff && { cutOff }) };
  // Before the long pass, so that a refusal is quick. Times read the same in any charset.
  const provisional: Layout = { ...framing, charset: 'utf-8', encoding: 'UTF-8' };
  const { dateOrder, timeFormats, warnings } = await surveyRecords(source, provisional, body, request);
  const { pieces, utf8, unfinished } = await cutPieces(source, framing, body, shape, options.limits, sliceBytes);

  const fallback = options.encoding ?? 'windows-1252';
  const legacy = marked === undefined && utf8.brokenBytes > utf8.characters && charsetOf(fallback) !== 'utf-8';
  if (legacy && !charsetOf(fallback)) return surveyTranscoded(content, fallback, scratch, request);
  const legacyCharset: Charset = utf8.characters > 0 ? 'mixed' : 'windows-1252';
  const charset = markedCharset ?? (legacy ? legacyCharset : 'utf-8');
  const encoding = marked ?? (legacy ? 'Windows-1252' : 'UTF-8');
  return {
    layout: { ...framing, charset, encoding, timeFormats, ...(dateOrder && { dateOrder }) },
    pieces,
    truncated: cutOff || unfinished,
    warnings: [...detected.warnings, ...encodingWarnings(charset, utf8, legacy && !options.encoding), ...warnings],
  };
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
  const copy = await openContent({ source: scratch, start: copyStart, end: scratch.size, cutOff });
  const survey = await surveyText(copy, 'UTF-8', scratch, request);
  return { ...survey, layout: { ...survey.layout, encoding } };
}
