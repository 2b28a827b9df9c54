import { counted } from '../../formats/output/readable.js';

export interface Finding {
  check: string;
  status: 'ok' | 'warning' | 'problem';
  detail: string;
  fix: string | null;
}

const mostShown = 20;

export const ok = (check: string, detail: string): Finding => ({ check, status: 'ok', detail, fix: null });
export const warning = (check: string, detail: string, fix: string): Finding => ({
  check,
  status: 'warning',
  detail,
  fix,
});
export const problem = (check: string, detail: string, fix: string): Finding => ({
  check,
  status: 'problem',
  detail,
  fix,
});

/** The first few problems, or `whenNone`. */
export function problemsOr(whenNone: Finding, problems: readonly Finding[]): Finding[] {
  if (problems.length === 0) return [whenNone];
  const more = problem(
    whenNone.check,
    `And ${problems.length - mostShown} more.`,
    'Mend those above, and run doctor again.',
  );
  return problems.length > mostShown ? [...problems.slice(0, mostShown), more] : [...problems];
}

export function reprocess(from: string, to = from): string {
  return `spinmill reprocess --from ${from} --to ${to}`;
}

export function named(keys: readonly string[]): string {
  return keys.length === 1 ? `${keys[0]}` : `${keys[0]} and ${counted(keys.length - 1, 'more file')}`;
}
