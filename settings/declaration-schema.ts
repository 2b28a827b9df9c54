import { z } from 'zod';
import { patternProblem } from '../formats/times/patterns.js';
import { isTimezone } from '../formats/times/zones.js';
import { type FieldDeclaration, unitMilliseconds } from './declaration.js';

// A batch keeps its settings in Postgres, whose JSON holds neither a zero byte nor half a character.
const text = z.string().refine((value) => !/[\0\p{Cs}]/u.test(value), 'expected plain text');
const path = text.min(1);
const scalar = z.union([text, z.number(), z.boolean(), z.null()], 'expected text, a number, true, false or null');
const values = z.union([scalar, z.array(scalar).min(1)]);
const paths = z.union([path, z.array(path).min(1)], 'expected a column or path, or a list of them');
const condition = z.union(
  [values, z.strictObject({ not: values }), z.strictObject({ notStarting: path })],
  'expected a value, a list of values, or { "not": values }',
);
const conditions = z.record(path, condition);

const unit = z.enum([...Object.keys(unitMilliseconds), 'fraction']);

const unsure = text.describe('What `sources suggest` doubted. It changes nothing');

const longField = z
  .strictObject({
    from: paths.describe('A column or path, or a list of which the first that has a value wins'),
    join: z.array(path).min(2).describe('Columns that are one value, with a space between, such as a date and a time'),
    after: path.describe('Takes the part after the first occurrence of this text, or a blank if there is none'),
    before: path.describe('Takes the part before the first occurrence of this text, or all if there is none'),
    strip: z.strictObject({ start: path, end: path }).partial().describe('Texts to take off, if they are there'),
    value: scalar.describe('A constant'),
    folder: z.int().positive().describe("The name of the Nth folder below the source's"),
    unit: z
      .union([unit, z.array(unit)], `expected one of ${unit.options.join(', ')}`)
      .describe('Of a duration or a Unix time, or one for each path. A share may be a fraction of 1'),
    format: path
      .superRefine((pattern, context) => {
        const problem = patternProblem(pattern);
        if (problem) context.addIssue(problem);
      })
      .describe('How a time is written, such as DD/MM/YYYY HH:mm or %d/%m/%Y %H:%M'),
    timezone: z
      .string()
      .refine(isTimezone, 'expected an IANA zone such as Europe/Paris')
      .describe('Zone of times that carry none'),
    wallClock: z
      .union([z.boolean(), path], 'expected true, false or a comment line')
      .describe('A Unix time counts on the local clock: always, or in files that start with this comment'),
    map: z.record(text, scalar).describe('Values, and what each stands for'),
    default: scalar.describe('For a blank, and for a value that the map lacks'),
    where: conditions.describe('In records with other values, the field is blank'),
    optional: z.boolean().describe('A file may lack it without a warning'),
    ifBlank: z.enum(['ignore', 'reject']).describe('What becomes of a record without it'),
    ifNegative: z.literal('unknown').describe('A negative duration is an unknown length, not a reject'),
    unsure,
  })
  .partial()
  .refine(
    (field) =>
      ['from', 'join', 'value', 'folder'].filter((key) => (field as FieldDeclaration)[key as 'from'] !== undefined)
        .length === 1,
    'expected one of "from", "value" and "folder", or "join"',
  );

const fieldMap = z.record(z.string(), z.union([paths, longField]));

const declaration = z.strictObject({
  feed: path.describe('plays, or any built-in feed or lookup'),
  description: text.optional(),
  unsure: unsure.optional(),
  records: path.describe('Where the records are in JSON, XML or Parquet').optional(),
  columns: z.array(text).min(1).describe('The column names of files without a header').optional(),
  sheet: path.describe('The sheet of a workbook').optional(),
  csv: z
    .strictObject({
      separator: z.enum([',', '\t', ';', '|', ' ', ':', '^', '~', '#', '\x01']),
      quotes: z.boolean().describe('False where a quote is an ordinary character'),
      comments: path.describe('Lines at the top that start with this are not records'),
    })
    .partial()
    .optional(),
  hiddenFiles: z
    .array(z.string().regex(/^\.\w[\w.-]*$/, 'expected a file name that starts with a dot'))
    .describe("Files in the source's folder that are input, though their names start with a dot")
    .optional(),
  where: conditions.describe('Records with other values are ignored').optional(),
  fields: fieldMap.optional(),
  also: z.array(fieldMap).describe('For a lookup: each makes a further row of a record, unless it is blank').optional(),
});

export const declarationsSchema = z.record(z.string(), declaration);

type Issue = z.core.$ZodIssue;

/** Of a field that fits no form, the issues of the form that it was meant to have. */
export function withinFields(issue: Issue): Issue[] {
  const isField = issue.path[0] === 'sources' && issue.path.length === { fields: 4, also: 5 }[String(issue.path[2])];
  if (!isField || issue.code !== 'invalid_union') return [issue];
  const [short = [], long = []] = issue.errors;
  const isObject = !long.some(({ code, path }) => code === 'invalid_type' && path.length === 0);
  return (isObject ? long : short).map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] }));
}

/** The schema library passes over a key named `__proto__`, which in a declaration is text like any other. */
export function withPlainKeys(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(withPlainKeys);
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key === '__proto__' ? `${key} ` : key, withPlainKeys(inner)]),
  );
}
