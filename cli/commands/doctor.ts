import type { Command } from 'commander';
import { examine, missingHome } from '../../operations/doctor/doctor.js';
import type { Finding } from '../../operations/doctor/finding.js';
import { resolveHome } from '../../settings/load-settings.js';
import { commonOptions, examples, type Format } from '../options.js';
import { print, printRows } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command.addHelpText('after', examples('doctor', 'doctor --format json')).action(async () => {
    const options = commonOptions(command);
    const missing = await missingHome(resolveHome(options.home, process.env), process.env);
    if (missing) return printFindings(options.format, [missing]);
    return withSession(options, async (session) => printFindings(options.format, await examine(session)));
  });
}

async function printFindings(format: Format, findings: readonly Finding[]): Promise<void> {
  if (findings.some(({ status }) => status === 'problem')) process.exitCode = 1;
  if (format !== 'table')
    return printRows(format, { check: 'text', status: 'text', detail: 'text', fix: 'text' }, findings);
  for (const { check, status, detail, fix } of findings) {
    print(`${status.padEnd(7)}  ${check.padEnd(8)}  ${detail}`);
    if (fix) print(`${' '.repeat(19)}Fix: ${fix}`);
  }
}
