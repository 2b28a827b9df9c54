import { type Command, Option } from 'commander';
import { reportNamed, reports, reportsOf } from '../../operations/reports.js';
import type { ReportOption, ReportParameters } from '../../reports/options.js';
import { checkParameters, optionsOf, runReport } from '../../reports/run-report.js';
import { resolveHome } from '../../settings/load-settings.js';
import { commonOptions, examples } from '../options.js';
import { printRows } from '../print.js';
import { printReport } from '../print-report.js';
import { withSession } from '../with-session.js';

export function define(command: Command): void {
  const flags = flagsOfAllReports();
  for (const flag of flags) command.addOption(flag);
  command
    .argument('[NAME]', "a built-in report, or one of the home's own, from reports/NAME.sql")
    .addHelpText(
      'after',
      examples(
        'report top-stations --day 2024-05-31',
        'report top-songs --week 2024-05-31 --country IT',
        'report active-devices --month 2024-05 --by country,product --format csv',
        'report royalty-statement --month 2024-05 --pool 25000 --model user-centric',
      ),
    )
    .action(async (name: string | undefined, given: Record<string, unknown>) => {
      const options = commonOptions(command);
      const offered = await reportsOf(resolveHome(options.home, process.env));
      if (name === undefined) {
        return printRows(
          options.format,
          { name: 'text', summary: 'text' },
          offered.map(({ name, summary }) => ({ name, summary })),
        );
      }
      const report = reportNamed(name, offered);
      const values = flags.map((flag) => [flag.name(), given[flag.attributeName()]?.toString()]);
      const parameters: ReportParameters = { ...Object.fromEntries(values), timezone: options.timezone };
      checkParameters(report, parameters);
      return withSession(options, async (session) => {
        await printReport(options.format, await runReport(session, report, parameters));
      });
    });
}

/** Reports may give one flag different meanings, so its help lists each with the reports it is for. */
function flagsOfAllReports(): Option[] {
  const all = [...new Set(reports.flatMap(optionsOf))];
  const help = (option: ReportOption<unknown>): string => {
    const users = reports.filter((report) => report.options?.includes(option)).map(({ name }) => name);
    return users.length > 0 ? `${option.description} [${users.join(', ')}]` : option.description;
  };
  return all
    .filter((option) => all.find(({ name }) => name === option.name) === option)
    .map(({ name, placeholder }) => {
      const meanings = all.filter((option) => option.name === name);
      const allChoose = meanings.every(({ choices }) => choices);
      const value = allChoose ? [...new Set(meanings.flatMap(({ choices }) => choices))].join('|') : placeholder;
      return new Option(`--${name}${value ? ` <${value}>` : ''}`, meanings.map(help).join('; '));
    });
}
