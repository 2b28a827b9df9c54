import { type Field, RefusedFile, type Shape } from './contract.js';
import { printable } from './output/terminal-text.js';

/** The names that a file has. */
export interface FoundNames {
  /** Indexes in `Shape.fields`. */
  readonly present: ReadonlySet<number>;
  readonly unread: readonly string[];
}

const namesShown = 20;
/** Row numbers and keys that pandas, R and MongoDB add. */
const toolName = /^(?:|Unnamed: \d+|__index_level_\d+__|_id)$/;

/** The fields that the file lacks and whose absence matters. */
export function absentFields(shape: Shape, present: ReadonlySet<number>): Field[] {
  return lackedFields(shape, present).filter(
    ({ required, personal, unused, namedOnly }) => required || !(shape.selective || personal || unused || namedOnly),
  );
}

function lackedFields({ fields, anyOf = [] }: Shape, present: ReadonlySet<number>): Field[] {
  const covered = anyOf.filter((group) => group.some((at) => present.has(at))).flat();
  return fields.filter((_, at) => !present.has(at) && !covered.includes(at));
}

/** Refuses a file that lacks a required field. `keyed` records, unlike rows, may leave out what is blank. */
export function refuseIncomplete(shape: Shape, found: FoundNames, keyed: boolean): void {
  const unread = unreadNames(found);
  const mayLack = ({ blankable }: Field) => keyed && blankable && unread.length === 0;
  const lacking = absentFields(shape, found.present).filter((field) => field.required && !mayLack(field));
  if (lacking.length === 0) return;
  const [first, ...others] = lacking.map(nameInFile);
  const cause = keyed ? `No record has ${first}` : `The header has no ${first} column`;
  const more = others.length === 0 ? '' : `, nor ${listed(others)}`;
  const advice = unread.length === 0 ? '' : `; it has ${listed(unread)}, so ${renamingAdvice(shape)}`;
  throw new RefusedFile(`${cause}, which ${shape.name} needs${more}${advice}.`);
}

/** A field that is absent while other names go unread has probably been misnamed. */
export function absentFieldWarnings(shape: Shape, found: FoundNames): string[] {
  const unread = unreadNames(found);
  // Most files do without the extras, so only a name that is like one of them is worth a word.
  const isMisspelt = ({ name, namedOnly }: Field) =>
    namedOnly && unread.some((other) => other.toLowerCase().includes(name.slice(0, 5)));
  const absent = [...absentFields(shape, found.present), ...lackedFields(shape, found.present).filter(isMisspelt)];
  const limiting = unread.filter((name) => wordsOf(name).some((word) => shape.limiting?.words.includes(word)));
  if (limiting.length > 0)
    return [
      `The file has names that are not read (${listed(limiting)}), so its rows hold without them. ${shape.limiting?.advice}`,
    ];
  if (absent.length === 0 || unread.length === 0) return [];
  return [
    `The file has names that are not read (${listed(unread)}), and none for ${listed(absent.map(nameInFile))}, which will be blank; if they are the same, ${renamingAdvice(shape)}.`,
  ];
}

export function unknownHeaderRefusal(shape: Shape, line: number, names: readonly string[]): RefusedFile {
  const required = shape.fields.filter((field) => field.required);
  const needed = listed((required.length > 0 ? required : shape.fields).map(nameInFile));
  return new RefusedFile(
    `Line ${line} is a header with unknown names (${listed(names)}), and ${shape.name} needs ${needed}; ${renamingAdvice(shape)}.`,
  );
}

function renamingAdvice({ fields }: Shape): string {
  return fields.some(({ path }) => path !== undefined)
    ? "correct the source's fields (see: spinmill sources suggest FILE)"
    : 'rename them, or declare a source that maps them (sources in config.json; see: spinmill sources suggest FILE)';
}

/** Of `Valid from`, `valid_from` or `validFrom`. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/)
    .filter(Boolean);
}

function unreadNames({ unread }: FoundNames): string[] {
  return unread.filter((name) => !toolName.test(name.trim()));
}

function nameInFile({ name, path }: Field): string {
  return path ?? name;
}

function listed(names: readonly string[]): string {
  const shown = names.slice(0, namesShown).map((name) => printable(name.trim().slice(0, 60)));
  return shown.join(', ') + (names.length > namesShown ? ` and ${names.length - namesShown} more` : '');
}
