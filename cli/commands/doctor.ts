import type { Command } from 'commander';
import { examine } from '../../operations/doctor/doctor.js';
import { commonOptions, examples } from '../options.js';
import { print, printRows } from '../print.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  command.addHelpText('after', examples('doctor', 'doctor --format json')).action(() => {
    const options = commonOptions(command);
    return withSession(options, async (session) => {
      const findings = await examine(session);
      if (findings.some(({ status }) => status === 'problem')) process.exitCode = 1;
      if (options.format !== 'table')
        return printRows(options.format, { check: 'text', status: 'text', detail: 'text', fix: 'text' }, findings);
      for (const { check, status, detail, fix } of findings) {
        print(`${status.padEnd(7)}  ${check.padEnd(8)}  ${detail}`);
        if (fix) print(`${' '.repeat(19)}Fix: ${fix}`);
      }
    });
  });
}
