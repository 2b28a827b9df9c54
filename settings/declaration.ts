// How a service describes its own files. It is data alone: see docs/sources.md.

export type Scalar = string | number | boolean | null;

/** The values that a record may have at a path, or those that it may not. */
export type Condition = Scalar | Scalar[] | { not: Scalar | Scalar[] };

export type Conditions = Record<string, Condition>;

export const unitMilliseconds = { ns: 1e-6, us: 1e-3, ms: 1, s: 1000, min: 60_000, h: 3_600_000 } as const;

export interface FieldDeclaration {
  from?: string | string[] | undefined;
  value?: Scalar | undefined;
  folder?: number | undefined;
  unit?: keyof typeof unitMilliseconds | 'fraction' | undefined;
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
  fields?: Record<string, string | string[] | FieldDeclaration> | undefined;
}

export type Declarations = Record<string, Declaration>;

/** Each field in its long form. */
export function fieldsOf({ fields = {} }: Declaration): Map<string, FieldDeclaration> {
  return new Map(
    Object.entries(fields).map(([name, field]) => [
      name,
      typeof field === 'string' || Array.isArray(field) ? { from: field } : field,
    ]),
  );
}

export function pathsOf({ from = [] }: FieldDeclaration): string[] {
  return [from].flat();
}
