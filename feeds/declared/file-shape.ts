import type { Field, Shape } from '../../formats/contract.js';
import { sameName, usualFields } from '../../formats/field-names.js';
import {
  type Conditions,
  type Declaration,
  type FieldDeclaration,
  fieldsOf,
  pathsOf,
} from '../../settings/declaration.js';
import { meets } from './conditions.js';
import { takesPart } from './conversions.js';

export interface FileShape {
  /** Has one field for each path that the declaration reads. */
  readonly shape: Shape;
  /** For each field of the feed, the indexes in `shape.fields` that it is read from. */
  readonly origins: readonly (readonly number[])[];
  indexOf(path: string): number;
}

/** The feed's own fields, and how it treats those that a declaration leaves out. */
export interface Target {
  readonly shape: Shape;
  /** A file must have one field of each. Without these, fields that are not declared are read by their own names. */
  readonly needs?: readonly (readonly string[])[] | undefined;
}

/** What the readers are to look for in a source's files. */
export function fileShapeOf(name: string, declaration: Declaration, { shape: own, needs }: Target): FileShape {
  const declared = fieldsOf(declaration);
  const fields: Field[] = [];
  const indexOf = (path: string): number => fields.findIndex((field) => (field.path ?? field.name) === path);
  const add = (field: Field): number => {
    const at = indexOf(field.path ?? field.name);
    if (at < 0) return fields.push(field) - 1;
    fields[at] = shared(fields[at] as Field, field);
    return at;
  };

  // A column `artist_id` that is declared to be the payee is not the key as well.
  const paths = [...declared.values()].flatMap(pathsOf);
  const isTaken = ({ name, namedOnly }: Field, at: number): boolean =>
    namedOnly === true && own.anyOf?.flat().includes(at) === true && paths.some((path) => sameName(path, name));
  const origins = own.fields.map((field, at) => {
    const given = declared.get(field.name);
    if (given) return fieldsAt(field, given).map(add);
    return needs || isTaken(field, at) ? [] : [add(field)];
  });
  const anyOf = origins.filter(({ length }, at) => length > 1 && !declared.get(own.fields[at]?.name ?? '')?.join);
  for (const group of own.anyOf ?? []) anyOf.push(group.flatMap((at) => origins[at] ?? []));
  for (const names of needs ?? []) {
    if (names.some((needed) => isAlwaysThere(declared.get(needed)))) continue;
    const group = names.flatMap((needed) => origins[own.fields.findIndex((field) => field.name === needed)] ?? []);
    for (const at of group) fields[at] = { ...(fields[at] as Field), required: true };
    if (!names.some((needed) => declared.get(needed)?.join)) anyOf.push(group);
  }
  const addTested = (conditions: Conditions = {}, isFilter = false): void => {
    for (const [path, condition] of Object.entries(conditions).sort(([a], [b]) => (a < b ? -1 : 1))) {
      // Without it, every record would be ignored in silence.
      const required = isFilter && !meets(condition)('');
      add({ name: path, path, kind: 'text', required, unused: !required });
    }
  };
  addTested(declaration.where, true);
  for (const field of own.fields) addTested(declared.get(field.name)?.where);
  for (const more of declaration.also ?? []) {
    const further = fieldsOf({ fields: more });
    for (const field of own.fields) {
      const given = further.get(field.name) ?? {};
      for (const read of fieldsAt(field, given)) add({ ...read, required: false, further: true });
      addTested(given.where);
    }
  }

  const { records, sheet, csv } = declaration;
  const placed = needs ? [] : (own.columns ?? usualFields(own).map((field) => field.name));
  const usual = placed.map((column) => pathsOf(declared.get(column) ?? {})[0] ?? column);
  // One column may feed several fields, but has only one place.
  const columns =
    declaration.columns ?? usual.map((path, at) => (usual.indexOf(path) < at ? `column ${at + 1}` : path));
  const minFields = own.minFields && Math.max(0, ...origins.slice(0, own.minFields).flat()) + 1;
  const shape: Shape = {
    ...{ name, fields, columns, anyOf, ownFieldsOnly: true, mysqlExport: own.mysqlExport, limiting: own.limiting },
    ...{ records, sheet, csv, minFields },
  };
  return { shape, origins, indexOf };
}

function fieldsAt({ kind, id, measure, list, personal, required }: Field, given: FieldDeclaration): Field[] {
  const isRewritten = given.map !== undefined || given.format !== undefined || takesPart(given);
  const mayLack = given.optional === true || given.default !== undefined;
  return pathsOf(given).map((path, at) => ({
    ...{ name: path, path, measure, list, personal },
    // The first of a joined time is its date, which shows the file's order of day and month.
    ...(isRewritten || (given.join && (at > 0 || kind !== 'time')) ? { kind: 'text' } : { kind, id }),
    required: !mayLack && (required || given.ifBlank !== undefined),
    unused: mayLack,
  }));
}

/** One field for a path that two of the feed's read. */
function shared(one: Field, other: Field): Field {
  return {
    ...one,
    kind: one.kind === other.kind ? one.kind : 'text',
    measure: one.measure ?? other.measure,
    required: one.required || other.required,
    personal: one.personal || other.personal,
    unused: one.unused && other.unused,
    namedOnly: one.namedOnly && other.namedOnly,
    further: one.further && other.further,
  };
}

function isAlwaysThere(given: FieldDeclaration | undefined): boolean {
  return given !== undefined && (pathsOf(given).length === 0 || given.default !== undefined);
}
