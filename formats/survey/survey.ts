import { type Scratch, scratchFile } from '../containers/scratch.js';
import { type ByteSource, type ReadOptions, RefusedFile, type Shape } from '../contract.js';
import type { Part } from '../layout.js';
import { printable } from '../output/terminal-text.js';
import { type Content, openContent } from './content.js';
import { sniff } from './sniff.js';
import { surveyText } from './survey-text.js';

export { describeLayout, type Layout, type Part, type Piece } from '../layout.js';

export interface SurveyRequest {
  readonly shape: Shape;
  /** Used only to name the feed that a misplaced file belongs to. */
  readonly otherShapes: readonly Shape[];
  readonly options: ReadOptions;
  /** The file is in the archive, so it is not refused for its names. */
  readonly loadedBefore?: boolean | undefined;
  readonly sliceBytes: number;
  /** Written only if the file must be unpacked. The caller removes it, after a refusal too. */
  readonly scratchPath: string;
}

export interface Survey {
  parts: Part[];
  /** Pieces and positions refer to the copy at `scratchPath`. */
  unpacked: boolean;
  truncated: boolean;
  warnings: string[];
}

/** How some content was reached. */
interface Origin {
  readonly member?: string;
  readonly packings: readonly string[];
}

const maxPackings = 3;
const maxWarnings = 20;

/** Works out how to read a file and cuts it at record boundaries. Throws `RefusedFile` if it can't be read. */
export async function surveyFile(source: ByteSource, request: SurveyRequest): Promise<Survey> {
  const survey: Survey = { parts: [], unpacked: false, truncated: false, warnings: [] };
  const scratch = scratchFile(request.scratchPath, source.size, request.options.limits);
  try {
    await addContent(survey, { source, start: 0, end: source.size, cutOff: false }, { packings: [] }, scratch, request);
  } finally {
    scratch.close();
  }
  survey.unpacked = scratch.exists;
  return survey;
}

async function addContent(
  survey: Survey,
  content: Content,
  { member, packings }: Origin,
  scratch: Scratch,
  request: SurveyRequest,
): Promise<void> {
  const opened = await openContent(content);
  const wrapping = sniff(opened.head);
  if (wrapping.kind === 'text') {
    const { layout, names, pieces, truncated, warnings } = await surveyText(
      opened,
      wrapping.encoding,
      scratch,
      request,
    );
    const encoding = wrapping.byteOrderMark ? `${layout.encoding} with BOM` : layout.encoding;
    const compression = packings.length > 0 && { compression: packings.toReversed().join(' in ') };
    survey.parts.push({ ...(member && { member }), layout: { ...layout, encoding, ...compression }, names, pieces });
    survey.truncated ||= truncated;
    if (truncated) warnings.push('The file is cut off: its whole records were read, and the rest is missing.');
    for (const warning of warnings.slice(0, maxWarnings - survey.warnings.length)) {
      survey.warnings.push(member ? `${printable(member)}: ${warning}` : warning);
    }
    return;
  }

  if (packings.length === maxPackings) {
    throw new RefusedFile(`The file is packed more than ${maxPackings} times over; unpack it first.`);
  }
  const inner = [...packings, wrapping.kind];
  scratch.create();
  if (wrapping.kind === 'gzip') {
    const { gunzipInto } = await import('../containers/gzip.js');
    const start = scratch.size;
    const { cutOff } = await gunzipInto(scratch, opened.source.read(opened.start, opened.end), request.options.limits);
    const unpacked = { source: scratch, start, end: scratch.size, cutOff: cutOff || content.cutOff };
    return addContent(survey, unpacked, { member, packings: inner }, scratch, request);
  }

  const { unzipInto } = await import('../containers/zip.js');
  for (const { name, start, end } of await unzipInto(scratch, opened.source, opened.start, opened.end)) {
    const origin = { member: member ? `${member}/${name}` : name, packings: inner };
    try {
      await addContent(survey, { source: scratch, start, end, cutOff: false }, origin, scratch, request);
    } catch (error) {
      throw error instanceof RefusedFile ? new RefusedFile(`${printable(name)}: ${error.message}`) : error;
    }
  }
}
