import type { NameListener, Shape } from '../contract.js';
import { fieldFinder, isOwnName, sameName } from '../field-names.js';
import { type NestedField, nestedFields, type Step } from '../paths.js';

/** What a key means at some place in a record. */
export interface Key {
  /** The index in `Shape.fields` of its value, or -1. */
  readonly field: number;
  /** Spelt as the field is, which outranks an alias. */
  readonly own: boolean;
  /** Gives the keys below it. Absent if no field lies there. */
  readonly below: KeyFinder | undefined;
}

export type KeyFinder = (step: Step, value: unknown) => Key;

const maxRememberedKeys = 1000;

/** Works out each key once, as it is first met. Keys live in maps, so `__proto__` is one like any other. */
export function keyTree(shape: Shape, named: NameListener | undefined): KeyFinder {
  const findField = fieldFinder(shape);

  function level(parent: string, depth: number, nested: readonly NestedField[]): KeyFinder {
    const keys = new Map<Step, Key>();
    return (step, value) => {
      let key = keys.get(step);
      if (key) return key;
      const path = typeof step === 'number' ? `${parent}[${step}]` : depth === 0 ? step : `${parent}.${step}`;
      const onPath = nested.filter(({ steps }) => sameStep(steps[depth]!, step));
      const deeper = onPath.filter(({ steps }) => steps.length > depth + 1);
      const ending = onPath.filter(({ steps }) => steps.length === depth + 1);
      const nearest = ending.find(({ field }) => isOwnName(shape, field, path)) ?? ending[0];
      const field = depth === 0 ? findField(path) : (nearest?.field ?? -1);
      const below = deeper.length > 0 ? level(path, depth + 1, deeper) : undefined;
      key = { field, own: field >= 0 && isOwnName(shape, field, path), below };
      if (keys.size < maxRememberedKeys) keys.set(step, key);
      if (named && field >= 0) named(path, field);
      else if (named && !below) for (const name of namesWithin(path, value)) named(name, -1);
      return key;
    };
  }

  return level('', 0, nestedFields(shape));
}

function sameStep(one: Step, other: Step): boolean {
  return typeof one === 'string' && typeof other === 'string' ? sameName(one, other) : one === other;
}

/** `properties.song` tells more than `properties`. */
function namesWithin(path: string, value: unknown): string[] {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  const keys = isObject ? Object.keys(value).filter((key) => !key.startsWith('$')) : [];
  return keys.length > 0 ? keys.map((key) => `${path}.${key}`) : [path];
}
