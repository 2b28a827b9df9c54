import { cleanFile } from '../../feeds/clean-file.js';
import { builtInSources } from '../../feeds/declared/built-in.js';
import { declaredFeed } from '../../feeds/declared/declared-feed.js';
import type { Feed } from '../../feeds/feed.js';
import { noClock } from '../../feeds/plays.js';
import { absentFields, wordsOf } from '../../formats/absent-fields.js';
import { kindOf, rangeOf } from '../../formats/containers/unpack.js';
import { type ByteSource, RefusedFile } from '../../formats/contract.js';
import { fieldsNamed } from '../../formats/field-names.js';
import { printable } from '../../formats/output/terminal-text.js';
import { precisionOf } from '../../formats/times/precision.js';
import type { Declaration } from '../../settings/declaration.js';
import type { BatchSettings } from '../../settings/settings.js';

export interface Trying {
  settings: BatchSettings;
  scratchPath: string;
}

/** What a feed makes of the start of a file. */
export interface Trial {
  refusal?: string;
  valid: number;
  rejected: number;
  ignored: number;
  /** Of the rejected, those whose only fault is a clock that was never set. */
  undated: number;
  /** How many of the feed's fields the file names. None, if it has no header. */
  named: number;
  /** It has no names, or all that the feed expects, in their very spelling. */
  exact: boolean;
  /** A column that is not read and is named like a time, where no time that is read has seconds. */
  betterTime?: string | undefined;
  /** The columns or paths of the first records that the feed does not read. */
  unread: string[];
  warnings: string[];
}

const trialBytes = 1024 * 1024;
const timeWords = ['time', 'timestamp', 'datetime', 'ts', 'at', 'hour', 'epoch', 'unix'];

export async function tryFeed(file: ByteSource, feed: Feed, trying: Trying): Promise<Trial> {
  const trial: Trial = {
    valid: 0,
    rejected: 0,
    ignored: 0,
    undated: 0,
    named: 0,
    exact: false,
    unread: [],
    warnings: [],
  };
  let [hasSeconds, endsBadly] = [false, false];
  // A table's index is at its end.
  const isStream = ['text', 'gzip', 'zstd'].includes(await kindOf(file));
  // The batch is the one to ask which way round dates are, with all of them before it.
  const input = { dateOrder: 'day-first' as const, ...trying.settings.input };
  const reading = { ...trying, settings: { ...trying.settings, input } };
  const isPlays = feed.declared?.feed === 'plays';
  try {
    const { parts, warnings } = await cleanFile(
      isStream ? rangeOf(file, 0, Math.min(file.size, trialBytes)) : file,
      feed,
      reading,
      {
        cleaned(_, fields) {
          endsBadly = fields.problems !== undefined;
          trial[endsBadly ? 'rejected' : 'valid']++;
          if (!isPlays) return;
          const time = fields.written('start')() || fields.written('end')();
          hasSeconds ||= precisionOf(time) === 'second';
          if (time.includes('1970') && fields.problems?.every(({ reason }) => reason.endsWith('_start')))
            trial.undated++;
        },
        ignored: () => void trial.ignored++,
      },
    );
    // The record at which the sample was cut is no reject.
    if (endsBadly && isStream && file.size > trialBytes) trial.rejected--;
    const names = parts.flatMap((part) => part.names);
    const { shape } = feed;
    const spelt = names.map((name) => name.trim().replace(/^#/, '').toLowerCase());
    const present = [...shape.fields.entries()].filter(([, { name }]) => spelt.includes(name.toLowerCase()));
    const exact = names.length === 0 || absentFields(shape, new Set(present.map(([at]) => at))).length === 0;
    const unread = [...new Set(names.length > 0 ? names : shape.columns)].filter(
      (name) => fieldsNamed(shape, [name]).size === 0,
    );
    const isBetterTime = (name: string): boolean =>
      names.includes(name) && wordsOf(name).some((word) => timeWords.includes(word));
    const betterTime = isPlays && !hasSeconds ? unread.find(isBetterTime) : undefined;
    return { ...trial, named: fieldsNamed(shape, names).size, exact, betterTime, unread, warnings };
  } catch (error) {
    if (!(error instanceof RefusedFile)) throw error;
    return { ...trial, refusal: error.message };
  }
}

/** Names that fit are proof enough. Without names, half the rows must be good. */
export function fits({ refusal, valid, rejected, ignored, undated, named }: Trial): boolean {
  return !refusal && (named > 0 ? valid + rejected + ignored > 0 : valid > 0 && valid >= rejected - undated);
}

/** The source that reads a file best, and of equals the first. `nearly` says why a built-in one is not trusted with it. */
export async function recognise(
  file: ByteSource,
  sources: Iterable<readonly [string, Declaration]>,
  trying: Trying,
): Promise<{ name?: string | undefined; nearly?: string | undefined }> {
  let nearly: string | undefined;
  let best: { name: string; score: number } | undefined;
  for (const [name, declaration] of sources) {
    const trial = await tryFeed(file, declaredFeed(name, declaration, { imported: {} }), trying);
    const score = (trial.valid > 0 ? 1000 : 0) + trial.named;
    // Any service's log has a track, an artist and a time, so another's must not pass for a built-in source's.
    const isSure =
      declaration !== builtInSources[name] || (trial.exact && trial.valid + trial.ignored > 0 && !trial.betterTime);
    if (trial.exact && !isSure) nearly ??= whyNot(name, trial);
    if (fits(trial) && isSure && score > (best?.score ?? -1)) best = { name, score };
  }
  return { name: best?.name, nearly };
}

function whyNot(source: string, { betterTime, warnings }: Trial): string | undefined {
  return betterTime
    ? `It is like a log of ${source}, which would not read its column ${printable(betterTime)}. See: spinmill sources suggest FILE`
    : warnings.find((warning) => warning.includes(noClock));
}
