import type { Field } from '../../formats/contract.js';
import {
  type Declaration,
  type Declarations,
  type FieldDeclaration,
  fieldsOf,
  pathsOf,
} from '../../settings/declaration.js';
import { feeds, isInput } from '../index.js';
import { playNeeds, plays } from '../plays.js';
import { isDuration } from './conversions.js';
import { declarable, feedOf } from './declared-feed.js';

type Problem = readonly [key: string, cause: string];

/** What only the feeds can tell of declarations that fit the schema. Each problem names its key. */
export function declarationProblems(sources: Declarations): string[] {
  const names = Object.keys(sources);
  return Object.entries(sources).flatMap(([name, declaration]) => {
    const misnamed = nameProblem(name, names);
    const problems: Problem[] = [...(misnamed ? [['', misnamed] as const] : []), ...problemsOf(declaration)];
    return problems.map(([key, cause]) => `"sources.${name}${key}": ${cause}`);
  });
}

export function nameProblem(name: string, others: readonly string[] = []): string | undefined {
  const folder = name.toLowerCase();
  if (!/^[\p{L}\d][\p{L}\d_.-]{0,63}$/u.test(name) || !isInput(name))
    return "a source's name is its folder's, so it needs letters, digits, - and _ alone, and starts with a letter or digit";
  if (feeds.some((feed) => [feed.folder.split('/')[0], feed.shape.name].includes(folder)))
    return `${folder} is the name of a built-in feed or folder; choose another`;
  const twin = others.find((other) => other !== name && other.toLowerCase() === folder);
  return twin && `it differs only in case from ${twin}, so they would share a folder`;
}

function problemsOf(declaration: Declaration): Problem[] {
  const feed = feedOf(declaration);
  if (!feed) return [['.feed', `expected one of ${declarable.map(({ shape }) => shape.name).join(', ')}`]];
  const { name: feedName, fields: own } = feed.shape;
  const declared = fieldsOf(declaration);
  const { fields, also = [] } = declaration;
  const problems = [fields, ...also].flatMap((map, at) =>
    [...fieldsOf({ fields: map })].flatMap(([name, given]): Problem[] => {
      const place = `${at === 0 ? '.fields' : `.also.${at - 1}`}.${name}`;
      const field = own.find((candidate) => candidate.name === name);
      if (!field) return [[place, `${feedName} has no such field; it has ${own.map((one) => one.name).join(', ')}`]];
      if (at > 0 && given.folder) return [[`${place}.folder`, 'only a field of the first row has one']];
      return fieldProblems(field, given, declaration).map(([key, cause]) => [`${place}.${key}`, cause]);
    }),
  );
  // An erasure finds one listener in a record, and takes it whole.
  if (also.length > 0 && (feed.fact || own.some(({ name }) => /^user_?id$/i.test(name))))
    problems.push(['.also', 'only a lookup that is not about listeners has further rows']);
  if (also.some((map) => [...fieldsOf({ fields: map }).values()].flatMap(pathsOf).length === 0))
    problems.push(['.also', 'each further row needs a column of its own']);
  for (const names of feed === plays ? playNeeds : []) {
    const hint = names.includes('user_id') ? `; for one listener's files, write "user_id": { "value": "me" }` : '';
    if (!names.some((name) => declared.has(name)))
      problems.push(['.fields', `plays needs ${names.join(' or ')}${hint}`]);
  }
  return problems;
}

function fieldProblems(field: Field, given: FieldDeclaration, { feed, csv }: Declaration): Problem[] {
  const isTime = field.kind === 'time';
  const problems: Problem[] = (['format', 'timezone', 'wallClock'] as const)
    .filter((key) => given[key] !== undefined && !isTime)
    .map((key) => [key, 'only a time has one']);
  if (given.unit === 'fraction') {
    if (field.measure !== 'percent') problems.push(['unit', 'only a share can be a fraction']);
  } else if (given.unit && !isTime && !isDuration(field)) problems.push(['unit', 'only a time or a duration has one']);
  if (Array.isArray(given.unit) && (given.join || given.unit.length !== pathsOf(given).length))
    problems.push(['unit', 'a list needs one unit for each path of from']);
  if (given.unit && given.format) problems.push(['unit', 'a time has a unit or a format, not both']);
  if (given.ifNegative && !(feed === 'plays' && isDuration(field)))
    problems.push(['ifNegative', 'only the duration of plays has one']);
  if (typeof given.wallClock === 'string' && !(csv?.comments && given.wallClock.startsWith(csv.comments)))
    problems.push(['wallClock', 'expected true, or a line that starts with csv.comments']);
  return problems;
}
