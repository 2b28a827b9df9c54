// How a service describes its own files. It is data alone: see docs/sources.md.

export type Scalar = string | number | boolean | null;

/** The values that a record may have at a path, or those that it may not. */
export type Condition = Scalar | Scalar[] | { not: Scalar | Scalar[] } | { notStarting: string };

export type Conditions = Record<string, Condition>;

export const unitMilliseconds = { ns: 1e-6, us: 1e-3, ms: 1, s: 1000, min: 60_000, h: 3_600_000 } as const;

export type Unit = keyof typeof unitMilliseconds | 'fraction';

export interface FieldDeclaration {
  from?: string | string[] | undefined;
  join?: string[] | undefined;
  value?: Scalar | undefined;
  folder?: number | undefined;
  after?: string | undefined;
  before?: string | undefined;
  strip?: { start?: string | undefined; end?: string | undefined } | undefined;
  /** A list has one for each path of `from`. */
  unit?: Unit | Unit[] | undefined;
  format?: string | undefined;
  timezone?: string | undefined;
  /** True, or the comment that says so of a file. */
  wallClock?: boolean | string | undefined;
  map?: Record<string, Scalar> | undefined;
  default?: Scalar | undefined;
  where?: Conditions | undefined;
  optional?: boolean | undefined;
  ifBlank?: 'ignore' | 'reject' | undefined;
  ifNegative?: 'unknown' | undefined;
  /** What `sources suggest` doubted. It changes nothing. */
  unsure?: string | undefined;
}

export type FieldMap = Record<string, string | string[] | FieldDeclaration>;

export interface Declaration {
  feed: string;
  description?: string | undefined;
  unsure?: string | undefined;
  records?: string | undefined;
  columns?: string[] | undefined;
  sheet?: string | undefined;
  csv?: { separator?: string | undefined; quotes?: boolean | undefined; comments?: string | undefined } | undefined;
  hiddenFiles?: string[] | undefined;
  where?: Conditions | undefined;
  fields?: FieldMap | undefined;
  /** Each makes a further row of a record, with these fields in place of the first row's. */
  also?: FieldMap[] | undefined;
}

export type Declarations = Record<string, Declaration>;

/** Each field in its long form. */
export function fieldsOf({ fields = {} }: Pick<Declaration, 'fields'>): Map<string, FieldDeclaration> {
  return new Map(
    Object.entries(fields).map(([name, field]) => [
      name,
      typeof field === 'string' || Array.isArray(field) ? { from: field } : field,
    ]),
  );
}

export function pathsOf({ from = [], join }: FieldDeclaration): string[] {
  return join ?? [from].flat();
}
