import { absentFields } from './absent-fields.js';
import { type Field, RefusedFile, type Shape } from './contract.js';

const maxRememberedNames = 1000;
/** Hive names a column after its table too: `plays.user_id`. */
const tableColumn = /^\s*(?:[A-Za-z_]\w*\.){1,2}(\w+)\s*$/;
const finders = new WeakMap<Shape, (name: string) => number>();

/** `User ID`, `userId` and `user_id` are one name. */
function normaliseName(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, '');
}

/** Gives the index in `shape.fields` that a column, element or key names, or -1. */
export function fieldFinder(shape: Shape): (name: string) => number {
  const known = finders.get(shape);
  if (known) return known;
  const fields = [...shape.fields.entries()];
  const indexes = new Map([
    ...fields.flatMap(([index, { aliases = [] }]) => aliases.map((name) => [normaliseName(name), index] as const)),
    // Normalising drops the letters of other scripts, which would make different paths one.
    ...fields.flatMap(([index, { name, path = name }]) =>
      /[^ -~]/.test(path) ? [] : [[normaliseName(path), index] as const],
    ),
  ]);
  indexes.delete('');
  const paths = new Map(fields.flatMap(([index, field]) => spellingsOf(field).map((path) => [path, index] as const)));
  const withoutTable = (name: string): number | undefined => {
    const index = indexes.get(normaliseName(tableColumn.exec(name)?.[1] ?? ''));
    return index !== undefined && shape.fields[index]!.path === undefined ? index : undefined;
  };
  const remembered = new Map<string, number>();
  const find = (name: string): number => {
    let index = remembered.get(name);
    if (index === undefined) {
      index = paths.get(name.trim()) ?? indexes.get(normaliseName(name)) ?? withoutTable(name) ?? -1;
      // A copy, because a slice would keep its whole window alive.
      if (remembered.size < maxRememberedNames && name.length < 100) remembered.set([...name].join(''), index);
    }
    return index;
  };
  finders.set(shape, find);
  return find;
}

/** A header is matched before it is decoded, so by its bytes. */
function spellingsOf({ path }: Field): string[] {
  return path === undefined ? [] : [path, Buffer.from(path).toString('latin1')];
}

/** False for an alias, or a path spelt another way. A field's own name wins where a record has both. */
export function isOwnName(shape: Shape, index: number, name: string): boolean {
  const field = shape.fields[index]!;
  if (field.path !== undefined) return spellingsOf(field).includes(name.trim());
  return normaliseName(name) === normaliseName(field.name);
}

/** Whether two keys are one name. */
export function sameName(one: string, other: string): boolean {
  return one === other || (!/[^ -~]/.test(one + other) && normaliseName(one) === normaliseName(other));
}

export function fieldsNamed(shape: Shape, names: Iterable<string>): Set<number> {
  const find = fieldFinder(shape);
  const found = new Set<number>();
  for (const name of names) found.add(find(name));
  found.delete(-1);
  return found;
}

/** The fields that a row without a header has. */
export function usualFields({ fields }: Shape): readonly Field[] {
  return fields.filter(({ namedOnly }) => !namedOnly);
}

/** Refuses a file whose names are plainly those of another shape. */
export function refuseOtherFeed(names: readonly string[], shape: Shape, otherShapes: readonly Shape[]): void {
  const own = fieldsNamed(shape, names);
  if (own.size >= usualFields(shape).length && own.size * 2 >= names.length) return;
  const usable = own.size > 0 && !absentFields(shape, own).some(({ required }) => required);
  let best: Shape[] = [];
  let bestCount = Math.max(2, own.size + 1);
  for (const other of otherShapes) {
    // Extras such as an ISRC may be in any feed's files.
    const count = [...fieldsNamed(other, names)].filter((at) => !other.fields[at]!.namedOnly).length;
    const needed = (other.minFields ?? usualFields(other).length) * (usable ? 0.8 : 0.5);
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
  const examples = usualFields(shape)
    .slice(0, 3)
    .map(({ name, path }) => path ?? name);
  return new RefusedFile(
    `The file is ${format} with none of the fields of ${shape.name}, such as ${examples.join(', ')}. To map other names, see: spinmill sources suggest FILE`,
  );
}
