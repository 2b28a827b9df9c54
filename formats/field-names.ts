import { RefusedFile, type Shape } from './contract.js';

const maxRememberedNames = 1000;
const finders = new WeakMap<Shape, (name: string) => number>();

/** `User ID`, `userId` and `user_id` are one name. */
function normaliseName(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, '');
}

/** Gives the index in `shape.fields` that a column, element or key names, or -1. */
export function fieldFinder(shape: Shape): (name: string) => number {
  const known = finders.get(shape);
  if (known) return known;
  const indexes = new Map([
    ...shape.fields.flatMap((field, index) =>
      (field.aliases ?? []).map((name) => [normaliseName(name), index] as const),
    ),
    ...shape.fields.map((field, index) => [normaliseName(field.name), index] as const),
  ]);
  const remembered = new Map<string, number>();
  const find = (name: string): number => {
    let index = remembered.get(name);
    if (index === undefined) {
      index = indexes.get(normaliseName(name)) ?? -1;
      // A copy, because a slice would keep its whole window alive.
      if (remembered.size < maxRememberedNames && name.length < 100) remembered.set([...name].join(''), index);
    }
    return index;
  };
  finders.set(shape, find);
  return find;
}

/** False for an alias. A field's own name wins where a record has both. */
export function isOwnName(shape: Shape, index: number, name: string): boolean {
  return normaliseName(name) === normaliseName(shape.fields[index]!.name);
}

export function fieldsNamed(shape: Shape, names: Iterable<string>): Set<number> {
  const find = fieldFinder(shape);
  const found = new Set<number>();
  for (const name of names) found.add(find(name));
  found.delete(-1);
  return found;
}

/** Refuses a file whose names are plainly those of another shape. */
export function refuseOtherFeed(names: readonly string[], shape: Shape, otherShapes: readonly Shape[]): void {
  const own = fieldsNamed(shape, names);
  if (own.size === shape.fields.length && own.size * 2 >= names.length) return;
  const usable = own.size > 0 && shape.fields.every((field, index) => !field.required || own.has(index));
  let best: Shape[] = [];
  let bestCount = Math.max(2, own.size + 1);
  for (const other of otherShapes) {
    const count = fieldsNamed(other, names).size;
    const needed = (other.minFields ?? other.fields.length) * (usable ? 0.8 : 0.5);
    if (count < needed || count < bestCount) continue;
    best = count > bestCount ? [other] : [...best, other];
    bestCount = count;
  }
  if (best.length > 0) throw otherFeedRefusal(best, shape);
}

export function otherFeedRefusal(likely: readonly Shape[], shape: Shape): RefusedFile {
  const names = [...new Set(likely.map(({ name }) => name))].join(' or ');
  return new RefusedFile(`The file looks like ${names} data, not ${shape.name}; move it to that feed's folder.`);
}

export function noFieldsRefusal(format: string, shape: Shape): RefusedFile {
  const examples = shape.fields.slice(0, 3).map(({ name }) => name);
  return new RefusedFile(
    `The file is ${format} with none of the fields of ${shape.name}, such as ${examples.join(', ')}.`,
  );
}
