import { hash } from 'node:crypto';
import { type Declaration, type FieldDeclaration, fieldsOf } from '../../settings/declaration.js';
import type { Feed } from '../feed.js';
import { feeds } from '../index.js';
import { playNeeds, plays, playsWithIds } from '../plays.js';
import { formerFields } from './built-in.js';
import { fileShapeOf } from './file-shape.js';
import { mappingOf, mappingWith } from './mapping.js';

/** Where a file came from, which a declaration may take values from. */
export interface Origin {
  /** In the inbox. */
  path?: string | undefined;
  /** Present if it came by `spinmill import`. */
  imported?: { user?: string | undefined } | null | undefined;
}

/** Every feed that a declaration may name. */
export const declarable: readonly Feed[] = [plays, ...feeds];

export const feedOf = ({ feed }: Declaration): Feed | undefined => declarable.find(({ shape }) => shape.name === feed);

/** The feed that reads a source's files. The declaration has been checked. */
export function declaredFeed(name: string, written: Declaration, origin: Origin = {}): Feed {
  const named = feedOf(written) as Feed;
  const base = named === plays && fieldsOf(written).has('event_id') ? playsWithIds : named;
  const { fields, context } = fieldsFor(written, base, origin);
  const declaration = { ...written, fields };
  const file = fileShapeOf(name, declaration, { shape: base.shape, needs: named === plays ? playNeeds : undefined });
  const former = formerFields.get(written);
  return {
    ...base,
    folder: name.toLowerCase(),
    shape: file.shape,
    cleaner: rejectingBlanks(base, declaration),
    mapping: mappingOf(declaration, base.shape, file),
    formerMapping: former && mappingWith(declaration, former, base.shape, file),
    declared: {
      feed: written.feed,
      version: versionOf(written, base),
      context,
      hiddenFiles: written.hiddenFiles ?? [],
    },
  };
}

function rejectingBlanks({ cleaner }: Feed, declaration: Declaration): Feed['cleaner'] {
  const needed = [...fieldsOf(declaration)].filter(([, { ifBlank }]) => ifBlank === 'reject');
  if (needed.length === 0) return cleaner;
  return (fields, rules) => {
    const readers = needed.map(([name]) => fields.text(name, 'required'));
    const clean = cleaner(fields, rules);
    return () => {
      for (const read of readers) read();
      return clean();
    };
  };
}

/** Makes constants of the file's folders and of the listener that it was imported for. */
function fieldsFor(
  declaration: Declaration,
  { shape }: Feed,
  { path = '', imported }: Origin,
): { fields: Record<string, FieldDeclaration>; context: string } {
  const fields = fieldsOf(declaration);
  const folders = path.split('/').slice(0, -1);
  const context: string[] = [];
  for (const { name } of shape.fields) {
    const given = fields.get(name);
    const isListener = imported && /^user_?id$/i.test(name);
    if (isListener && imported.user !== undefined) {
      fields.set(name, { value: imported.user });
      context.push(imported.user);
      continue;
    }
    if (!given) continue;
    const value = given.folder === undefined ? given.value : (folders[given.folder] ?? '');
    if (given.folder !== undefined) context.push(value as string);
    fields.set(name, { ...(isListener && !given.map && { default: 'me' }), ...given, value });
  }
  return { fields: Object.fromEntries(fields), context: context.join('/') };
}

/** Two hashes: of what decides which records there are and on which days, and of all that bears on their values. */
function versionOf(declaration: Declaration, { shape }: Feed): string {
  const { description, unsure, hiddenFiles, fields, ...placing } = declaration;
  const all = [...fieldsOf(declaration)]
    .map(([name, { unsure, ...field }]) => [name, field] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const decidesDay = (name: string): boolean =>
    name === 'duration' || name === 'page' || shape.fields.some((own) => own.name === name && own.kind === 'time');
  const selecting = all.filter(([name, { ifBlank }]) => ifBlank === 'ignore' || decidesDay(name));
  return [[placing, selecting], all].map((part) => hash('sha256', canonical(part)).slice(0, 12)).join(' ');
}

/** Postgres keeps no order of keys. */
function canonical(value: unknown): string {
  return JSON.stringify(value, (_, inner) =>
    typeof inner === 'object' && inner !== null && !Array.isArray(inner)
      ? Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1)))
      : inner,
  );
}

/** Whether the same records are on the same days under two versions of a declaration. */
export function selectsAlike(one: string, other: string): boolean {
  return one.split(' ')[0] === other.split(' ')[0];
}
