import type { Context } from 'hono';
import type { ReportParameters } from '../reports/options.js';
import type { UsageError } from '../settings/usage-error.js';

/** Serves a page, and its data as JSON under /api. Undefined data is a 404. */
export type AddPage = <Data>(
  path: string,
  data: (context: Context) => Promise<Data | undefined>,
  show: (data: Data, context: Context) => unknown,
) => void;

/** A form sends its empty fields too, and a repeated name is a list. A page, unlike the API, ignores what it does not take. */
export function parametersOf({ req }: Context, takes: readonly string[]): ReportParameters {
  const isPage = !req.path.startsWith('/api/') && !req.path.endsWith('.csv');
  const given = Object.entries(req.queries()).map(
    ([name, values]) => [name, values.filter(Boolean).join(',')] as const,
  );
  return Object.fromEntries(given.filter(([name, value]) => value && (!isPage || takes.includes(name))));
}

/** Flags are parameters here. */
export function usageText({ message }: UsageError): string {
  return message.replace(/(?<=^| )--(?=\w)/g, '');
}
