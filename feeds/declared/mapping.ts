import type { Field, Shape } from '../../formats/contract.js';
import type { Layout } from '../../formats/layout.js';
import {
  type Declaration,
  type FieldDeclaration,
  type FieldMap,
  fieldsOf,
  pathsOf,
} from '../../settings/declaration.js';
import type { Mapper, Mapping } from '../feed.js';
import { meetsAll, textOf } from './conditions.js';
import { conversionOf } from './conversions.js';
import type { FileShape } from './file-shape.js';

interface Step {
  field: number;
  from: readonly number[];
  read: (values: readonly string[]) => string;
  applies: ((values: readonly string[]) => boolean) | undefined;
  convert: ((text: string) => string) | undefined;
}

/** Makes the values of a source's records those of its feed. Every `folder` must have been made a `value`. */
export function mappingOf(declaration: Declaration, own: Shape, file: FileShape): Mapping {
  const declared = fieldsOf(declaration);
  const further = (declaration.also ?? []).map((more) => furtherMapping(declaration, more, own, file));
  const fields = own.fields.map((field): Field => ({ ...field, timezone: declared.get(field.name)?.timezone }));
  const ignoring = fields.flatMap(({ name }, at) => (declared.get(name)?.ifBlank === 'ignore' ? at : []));

  function mapper(layout: Layout): Mapper {
    const comments = (layout.syntax.format === 'csv' && layout.syntax.comments) || [];
    const mapped = fields.map(() => '');
    const steps: Step[] = [];
    for (const [at, field] of fields.entries()) {
      const given = declared.get(field.name);
      const from = file.origins[at] ?? [];
      const convert = given && conversionOf(field, given, comments);
      const applies = given?.where && meetsAll(given.where, file.indexOf);
      const constant = textOf(given?.value ?? null);
      const read = readerOf(field, given ?? {}, from);
      if (from.length > 0) steps.push({ field: at, from, read, applies, convert });
      else if (applies) steps.push({ field: at, from, read, applies, convert: () => convert?.(constant) ?? constant });
      else mapped[at] = convert?.(constant) ?? constant;
    }
    const isWanted = declaration.where && meetsAll(declaration.where, file.indexOf);
    const holdsFloats = (from: readonly number[]): boolean => from.some((at) => layout.floatIds?.includes(at));
    const filled = fields.map(() => 0);
    let records = 0;

    return {
      layout: { ...layout, floatIds: steps.filter(({ from }) => holdsFloats(from)).map(({ field }) => field) },
      map(values) {
        if (isWanted && !isWanted(values)) return undefined;
        records++;
        for (const { field, read, applies, convert } of steps) {
          const text = read(values);
          if (text !== '') (filled[field] as number)++;
          mapped[field] = applies && !applies(values) ? '' : convert ? convert(text) : text;
        }
        for (const field of ignoring) if (mapped[field] === '') return undefined;
        return mapped;
      },
      peek(field) {
        const { read, convert = (text: string) => text } = steps.find((step) => step.field === field) ?? {};
        return (values) => (read ? convert(read(values)) : (mapped[field] as string));
      },
      further: further.map((mapperFor) => mapperFor(layout)),
      filling: () => ({
        records,
        filled: Object.fromEntries(
          steps.filter(({ from }) => from.length > 0).map(({ field }) => [fields[field]?.name, filled[field]]),
        ),
      }),
    };
  }

  return {
    shape: { ...own, fields },
    mapper,
    origins: (name) => file.origins[fields.findIndex((field) => field.name === name)] ?? [],
  };
}

/** A mapping of the same files, in which some fields are declared otherwise. */
export function mappingWith(declaration: Declaration, others: FieldMap, own: Shape, file: FileShape): Mapping {
  const given = fieldsOf({ fields: others });
  const origins = own.fields.map(({ name }, at) =>
    given.has(name) ? pathsOf(given.get(name) ?? {}).map(file.indexOf) : (file.origins[at] ?? []),
  );
  const fields = { ...declaration.fields, ...others };
  return mappingOf({ ...declaration, fields, also: [] }, own, { ...file, origins });
}

/** The first row's fields, with some others in their place. It gives nothing where all of those are blank. */
function furtherMapping(
  declaration: Declaration,
  more: FieldMap,
  own: Shape,
  file: FileShape,
): (layout: Layout) => Mapper['map'] {
  const { mapper, origins } = mappingWith(declaration, more, own, file);
  const columns = Object.keys(more).flatMap(origins);
  return (layout) => {
    const { map } = mapper(layout);
    return (values) => (columns.some((at) => values[at] !== '') ? map(values) : undefined);
  };
}

function readerOf(field: Field, { join, unit, ifNegative }: FieldDeclaration, from: readonly number[]): Step['read'] {
  if (join) return joined(field, from);
  if (Array.isArray(unit)) {
    const conversions = unit.map((own) => conversionOf(field, { unit: own, ifNegative }, []));
    return (values) => {
      const at = from.findIndex((column) => values[column] !== '');
      return conversions[at]?.(values[from[at] as number] as string) ?? '';
    };
  }
  return (values) => {
    let text = '';
    for (let at = 0; at < from.length && text === ''; at++) text = values[from[at] as number] as string;
    return text;
  };
}

/** A date without its time of day gets a remark, so that it is rejected and not taken for midnight. */
function joined({ kind }: Field, from: readonly number[]): Step['read'] {
  return (values) => {
    const filled = from.map((at) => values[at]).filter(Boolean);
    const isPartial = kind === 'time' && filled.length > 0 && filled.length < from.length;
    return filled.join(' ') + (isPartial ? ' (a part is blank)' : '');
  };
}
