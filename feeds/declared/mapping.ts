import type { Field, Shape } from '../../formats/contract.js';
import type { Layout } from '../../formats/layout.js';
import { type Declaration, fieldsOf } from '../../settings/declaration.js';
import type { Mapper, Mapping } from '../feed.js';
import { meetsAll, textOf } from './conditions.js';
import { conversionOf } from './conversions.js';
import type { FileShape } from './file-shape.js';

interface Step {
  field: number;
  from: readonly number[];
  applies: ((values: readonly string[]) => boolean) | undefined;
  convert: ((text: string) => string) | undefined;
}

/** Makes the values of a source's records those of its feed. Every `folder` must have been made a `value`. */
export function mappingOf(declaration: Declaration, own: Shape, file: FileShape): Mapping {
  const declared = fieldsOf(declaration);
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
      if (from.length > 0) steps.push({ field: at, from, applies, convert });
      else if (applies) steps.push({ field: at, from, applies, convert: () => convert?.(constant) ?? constant });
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
        for (const { field, from, applies, convert } of steps) {
          let text = '';
          for (let turn = 0; turn < from.length && text === ''; turn++) text = values[from[turn] as number] as string;
          if (text !== '') (filled[field] as number)++;
          mapped[field] = applies && !applies(values) ? '' : convert ? convert(text) : text;
        }
        for (const field of ignoring) if (mapped[field] === '') return undefined;
        return mapped;
      },
      peek(field) {
        const { from, convert = (text: string) => text } = steps.find((step) => step.field === field) ?? {};
        return (values) =>
          from ? convert(values[from.find((at) => values[at] !== '') ?? -1] ?? '') : (mapped[field] as string);
      },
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
