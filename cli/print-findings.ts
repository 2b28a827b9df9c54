import { withSeparators } from '../formats/output/readable.js';
import { type Finding, findingColumns } from '../royalties/findings.js';
import type { Format } from './options.js';
import { print, printRows } from './print.js';

/** A table would cut off what to do, so that stands below the findings that share it. */
export async function printFindings(format: Format, findings: readonly Finding[]): Promise<void> {
  if (format !== 'table') return printRows(format, findingColumns, findings);
  if (findings.length === 0) print('Nothing to look at.');
  for (const [index, { check, subject, amount, currency, detail }] of findings.entries()) {
    print(`${check.padEnd(14)}  ${subject}${amount === null ? '' : `: ${withSeparators(amount)} ${currency}`}`);
    if (findings[index + 1]?.detail !== detail) print(`${' '.repeat(16)}${detail}`);
  }
}
