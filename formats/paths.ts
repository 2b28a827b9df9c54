import type { Field, Shape } from './contract.js';

/** A key, or a place in a list. */
export type Step = string | number;

/** A field that lies below a record's own keys. */
export interface NestedField {
  readonly field: number;
  readonly steps: readonly Step[];
}

export function stepsOf(path: string): Step[] {
  return Array.from(path.matchAll(/\[(\d+)\]|((?:(?!\[\d+\])[^.])+)/g), ([, index, key]) => key ?? Number(index));
}

export function nestedFields({ fields }: Shape): NestedField[] {
  return fields
    .map(({ path = '' }, field) => ({ field, steps: stepsOf(path) }))
    .filter(({ steps }) => steps.length > 1);
}

/** The shape as a record's own keys show it: `track.name` is there if `track` is. For finding the records. */
export function outerShape(shape: Shape): Shape {
  const nested = nestedFields(shape);
  if (nested.length === 0) return shape;
  const outer = nested.map(({ steps: [key] }): Field => ({ name: `${key}`, path: `${key}`, kind: 'text' }));
  return { ...shape, fields: [...shape.fields, ...outer] };
}
