import type { Listing } from '../containers/members.js';
import { type Scratch, scratchFile } from '../containers/scratch.js';
import { type ByteSource, type ReadOptions, RefusedFile, type Shape } from '../contract.js';
import type { Member } from '../layout.js';
import { printable } from '../output/terminal-text.js';
import { type Content, openContent } from './content.js';
import { sniff } from './sniff.js';
import { surveyText, type TextSurvey } from './survey-text.js';

export { describeLayout, type Layout, type Member, type Piece } from '../layout.js';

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
  parts: Member[];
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
  origin: Origin,
  scratch: Scratch,
  request: SurveyRequest,
): Promise<void> {
  const opened = await openContent(content);
  const { source, start, end } = opened;
  const wrapping = sniff(opened.head);
  if (wrapping.kind === 'text') {
    const text = await surveyText(opened, wrapping.encoding, scratch, request);
    const encoding = wrapping.byteOrderMark ? `${text.layout.encoding} with BOM` : text.layout.encoding;
    return addPart(survey, { ...text, layout: { ...text.layout, encoding } }, origin);
  }

  // Each library is loaded by the first file that needs it.
  scratch.create();
  if (wrapping.kind === 'parquet') {
    const { surveyParquet } = await import('./survey-parquet.js');
    return addPart(survey, await surveyParquet(opened, scratch, request), origin);
  }
  if (wrapping.kind === 'zip') {
    const { partNamed, unzipInto, zipEntries } = await import('../containers/zip.js');
    const entries = await zipEntries(source, start, end);
    if (partNamed(entries)('xl/workbook.xml')) {
      const { surveyWorkbook } = await import('./survey-workbook.js');
      return addPart(survey, await surveyWorkbook(entries, scratch, request), origin);
    }
    const inner = within(origin, 'zip');
    return addMembers(survey, await unzipInto(scratch, entries), inner, scratch, request);
  }

  const inner = within(origin, wrapping.kind);
  if (wrapping.kind === 'tar') {
    const { listTar } = await import('../containers/tar.js');
    // Pieces refer either all to the original or all to the copy, and a member may need the copy.
    if (origin.packings.length === 0) {
      scratch.charge(end);
      for await (const chunk of source.read(0, end)) scratch.append(chunk);
    }
    const listing = await listTar(scratch, start, end);
    return addMembers(survey, { ...listing, cutOff: listing.cutOff || content.cutOff }, inner, scratch, request);
  }

  const unpackInto =
    wrapping.kind === 'gzip'
      ? (await import('../containers/gzip.js')).gunzipInto
      : (await import('../containers/zstd.js')).unzstdInto;
  const copyStart = scratch.size;
  const { cutOff } = await unpackInto(scratch, source.read(start, end), request.options.limits);
  const unpacked = { source: scratch, start: copyStart, end: scratch.size, cutOff: cutOff || content.cutOff };
  return addContent(survey, unpacked, inner, scratch, request);
}

function within({ member, packings }: Origin, packing: string): Origin {
  if (packings.length === maxPackings) {
    throw new RefusedFile(`The file is packed more than ${maxPackings} times over; unpack it first.`);
  }
  return { member, packings: [...packings, packing] };
}

async function addMembers(
  survey: Survey,
  listing: Listing,
  origin: Origin,
  scratch: Scratch,
  request: SurveyRequest,
): Promise<void> {
  const { member, packings } = origin;
  for (const { name, start, end, cutOff = false } of listing.members) {
    const inner = { member: member ? `${member}/${name}` : name, packings };
    try {
      await addContent(survey, { source: scratch, start, end, cutOff }, inner, scratch, request);
    } catch (error) {
      throw error instanceof RefusedFile ? new RefusedFile(`${printable(name)}: ${error.message}`) : error;
    }
  }
  const none = listing.members.length === 0 ? ['The archive holds no file whose name is input.'] : [];
  addFindings(survey, listing.cutOff === true && !survey.truncated, [...listing.warnings, ...none], origin);
}

function addPart(survey: Survey, { layout, names, pieces, truncated, warnings }: TextSurvey, origin: Origin): void {
  const { member, packings } = origin;
  const compression = packings.length > 0 && { compression: packings.toReversed().join(' in ') };
  survey.parts.push({ ...(member && { member }), layout: { ...layout, ...compression }, names, pieces });
  addFindings(survey, truncated, warnings, origin);
}

function addFindings(survey: Survey, truncated: boolean, warnings: readonly string[], { member }: Origin): void {
  survey.truncated ||= truncated;
  const cutOff = truncated ? ['The file is cut off: its whole records were read, and the rest is missing.'] : [];
  for (const warning of [...warnings, ...cutOff].slice(0, maxWarnings - survey.warnings.length)) {
    survey.warnings.push(member ? `${printable(member)}: ${warning}` : warning);
  }
}
