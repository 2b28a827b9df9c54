import type { Field } from '../../formats/contract.js';
import { type Declaration, type Declarations, type FieldDeclaration, fieldsOf } from '../../settings/declaration.js';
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
  const problems = [...declared].flatMap(([name, given]): Problem[] => {
    const field = own.find((candidate) => candidate.name === name);
    if (!field)
      return [[`.fields.${name}`, `${feedName} has no such field; it has ${own.map((one) => one.name).join(', ')}`]];
    return fieldProblems(field, given, declaration).map(([key, cause]) => [`.fields.${name}.${key}`, cause]);
  });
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
  if (given.unit && given.format) problems.push(['unit', 'a time has a unit or a format, not both']);
  if (given.ifNegative && !(feed === 'plays' && isDuration(field)))
    problems.push(['ifNegative', 'only the duration of plays has one']);
  if (typeof given.wallClock === 'string' && !(csv?.comments && given.wallClock.startsWith(csv.comments)))
    problems.push(['wallClock', 'expected true, or a line that starts with csv.comments']);
  return problems;
}
