import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, resolve, sep } from 'node:path';
import { builtInSources } from '../../feeds/declared/built-in.js';
import { declaredFeed } from '../../feeds/declared/declared-feed.js';
import { guessPlays, guessRenaming } from '../../feeds/declared/guess.js';
import { guessLookups, outermostSets } from '../../feeds/declared/guess-lookups.js';
import { nameProblem } from '../../feeds/declared/problems.js';
import type { Feed } from '../../feeds/feed.js';
import { feeds } from '../../feeds/index.js';
import { feedAt } from '../../feeds/sources.js';
import { fileSource } from '../../formats/byte-sources.js';
import { type Scratch, scratchFile } from '../../formats/containers/scratch.js';
import { type Unpacked, unpack } from '../../formats/containers/unpack.js';
import { type ByteSource, RefusedFile } from '../../formats/contract.js';
import { sampleRecords } from '../../formats/sample/sample.js';
import { type Declaration, fieldsOf } from '../../settings/declaration.js';
import type { BatchSettings } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { fits, recognise, type Trial, type Trying, tryFeed } from './trial.js';

export interface Suggestion {
  name: string;
  declaration: Declaration;
  /** It is a built-in source's, which needs no declaring. */
  builtIn: boolean;
  /** What the declaration marks as `unsure`, each with its key. */
  questions: string[];
  trial: Trial;
}

/** A declaration to start from: a built-in source's, one that renames a built-in feed's fields, or a guess at plays. */
export async function suggestSource(path: string, settings: BatchSettings): Promise<Suggestion> {
  if (!(await stat(path).catch(() => undefined))?.isFile()) throw new UsageError(`${path} is not a file.`);
  const folder = await mkdtemp(join(tmpdir(), 'spinmill-suggest-'));
  const source = await fileSource(path);
  const scratch = scratchFile(join(folder, 'unpacked'), source.size, settings.limits);
  const trying = { settings, scratchPath: join(folder, 'trial') };
  try {
    let first: Suggestion | RefusedFile | undefined;
    for await (const file of unpack({ name: '', source }, scratch, settings.limits)) {
      const outcome = await suggestFor(path, file, scratch, trying).catch((error) => {
        if (error instanceof RefusedFile) return error;
        throw error;
      });
      if (!(outcome instanceof RefusedFile) && outcome.trial.valid > 0) return outcome;
      if (!first || first instanceof RefusedFile) first = outcome;
    }
    if (!first || first instanceof RefusedFile) throw first ?? new RefusedFile('The archive is empty.');
    return first;
  } catch (error) {
    throw error instanceof RefusedFile ? new Error(`No source can read ${path}: ${error.message}`) : error;
  } finally {
    scratch.close();
    await rm(folder, { recursive: true, force: true });
  }
}

async function suggestFor(path: string, { source }: Unpacked, scratch: Scratch, trying: Trying): Promise<Suggestion> {
  const steps = resolve(path).split(sep);
  const placed = [-2, -3].map((from) => feedAt(steps.slice(from).join('/'), feeds)).find(Boolean);
  const isInPlace = placed !== undefined && fits(await tryFeed(source, placed, trying));
  const known = isInPlace ? undefined : (await recognise(source, Object.entries(builtInSources), trying)).name;
  const declaration = known ? (builtInSources[known] as Declaration) : await guess(placed, source, scratch, trying);
  const name = known ?? nameFor(path);
  const marked = [...fieldsOf(declaration)].map(([field, { unsure }]) => [`fields.${field}`, unsure]);
  const questions = [[declaration.where ? 'where' : 'feed', declaration.unsure], ...marked].flatMap(
    ([key, question]) => (question ? `${key}: ${question}` : []),
  );
  const trial = await tryFeed(source, declaredFeed(name, declaration), trying);
  return { name, declaration, builtIn: known !== undefined, questions, trial };
}

/** `placed` is the feed whose folder the file is in. */
async function guess(
  placed: Feed | undefined,
  source: ByteSource,
  scratch: Scratch,
  trying: Trying,
): Promise<Declaration> {
  const sets = (await sampleRecords(source, scratch, trying.settings.limits)).filter(({ values }) => values.size > 0);
  if (sets.length === 0) throw new RefusedFile('The file holds no records.');
  const loads = async (declaration: Declaration): Promise<boolean> => {
    const trial = await tryFeed(source, declaredFeed('suggested', declaration), trying);
    return declaration.feed === placed?.shape.name ? fits(trial) || trial.valid > 0 : fits(trial) && trial.valid > 0;
  };

  const candidates = placed ? [placed, ...feeds.filter((feed) => feed !== placed)] : feeds;
  for (const feed of candidates) {
    for (const set of feed.fact ? sets : outermostSets(sets)) {
      const renamed = guessRenaming(set, feed, feed === placed);
      if (renamed && (await loads(renamed))) return renamed;
    }
  }
  for (const lookup of outermostSets(sets).flatMap(guessLookups)) if (await loads(lookup)) return lookup;
  // Rows without names fit a feed by their width and kinds alone, which for a lookup says too little.
  for (const feed of candidates.filter(
    (one) => one === placed || (sets[0]?.columns && one.fact && one.shape.fields.length > 8),
  )) {
    const asItIs = { feed: feed.shape.name };
    if (await loads(asItIs))
      return feed === placed
        ? asItIs
        : { ...asItIs, unsure: `The file has no header, but is laid out like ${asItIs.feed}.` };
  }
  return guessPlays(sets);
}

function nameFor(path: string): string {
  const stem =
    basename(path)
      .toLowerCase()
      .match(/[a-z]+(?:[-_][a-z]+)*/)?.[0]
      .slice(0, 40) ?? '';
  return stem.length < 3 || nameProblem(stem) || Object.hasOwn(builtInSources, stem) ? 'my-source' : stem;
}
