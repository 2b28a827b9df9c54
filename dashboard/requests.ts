import type { Context } from 'hono';
import type { ReportParameters } from '../reports/options.js';
import type { UsageError } from '../settings/usage-error.js';

/** Serves a page, and its data as JSON under /api. Undefined data is a 404. */
export type AddPage = <Data>(
  path: string,
  data: (context: Context) => Promise<Data | undefined>,
  show: (data: Data) => unknown,
) => void;

/** A form sends its empty fields too, and a repeated name is a list. */
export function parametersOf({ req }: Context): ReportParameters {
  const given = Object.entries(req.queries()).map(([name, values]) => [name, values.filter(Boolean).join(',')]);
  return Object.fromEntries(given.filter(([, value]) => value));
}

/** Flags are parameters here. */
export function usageText({ message }: UsageError): string {
  return message.replace(/(?<=^| )--(?=\w)/g, '');
}
