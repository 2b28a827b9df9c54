import { readFileSync } from 'node:fs';
import { Command, CommanderError, Option } from 'commander';
import { printable } from '../formats/output/terminal-text.js';
import { errorText } from '../storage/error-text.js';
import { packagePath } from '../storage/package-path.js';

// Only the command that was asked for is loaded, which keeps `--help` and `check` quick.
const commands: Record<string, string> = {
  demo: 'load sample data into a home of its own and print the reports',
  up: 'run the servers, a worker, the schedule and the dashboard until stopped',
  worker: 'run one more worker until stopped',
  run: 'run a batch now, from the inbox or from a folder',
  import: "load listening logs, or a service's download, as they are",
  report: 'print a report, or list them',
  royalties: 'close a month of the royalty books, and print statements, balances and payouts',
  usage: "print what was played in a month, or write SoundExchange's Report of Use",
  portal: 'make, list or revoke the links by which payees see their own figures',
  unmatched: 'list the played songs that the catalogue lacks, and suggest matches',
  sql: 'run a read-only query over the plays, views, clicks, lookups and books',
  lookups: "show every version of a lookup's key",
  batches: 'list batches, or show one with its files and stage times',
  status: 'show health and the next run',
  rejects: 'list rejected records, or replay them',
  failures: 'list failed attempts',
  retry: 'finish a failed batch',
  release: 'publish a held batch',
  undo: "withdraw a batch's records",
  reprocess: "rebuild days from the archive with today's rules and lookups",
  restate: 'apply dated lookups and subscriptions to stored days, however old',
  rebuild: 'make the lake, the exports, the star schema or the stored reports again',
  listener: "export or erase a listener's data",
  schedule: 'show, pause, resume or trigger the schedule',
  check: 'show how a file is read and what is wrong with it, with no server',
  sources: 'list the declared sources, print one, or suggest one for a file',
  pull: 'copy what is new in a MySQL table into the inbox',
  generate: 'write sample input for every feed',
  audiences: 'cluster listeners by taste and pick who gets which notification',
  backup: 'copy a running home with embedded servers into a new home',
  grant: 'make a Postgres role that can only read the reports, and print its URL',
  service: 'print a systemd unit for this home',
  migrate: 'bring the database schema up to date',
  doctor: 'check the servers and folders, and audit what is stored',
};

const program = new Command('spinmill')
  .description('Listening analytics in which every record is counted exactly once, or set aside with a reason.')
  .version(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version)
  .option('--home <DIR>', 'the folder for settings and data (default: $SPINMILL_HOME or ./spinmill-data)')
  .addOption(new Option('--format <FORMAT>', 'how data is printed').choices(['table', 'csv', 'json']).default('table'))
  .addOption(new Option('--rules <RULES>', 'the rule set for mob and web records').choices(['standard', 'hive']))
  .option('--timezone <ZONE>', 'the IANA zone of times that carry none, and of day boundaries')
  .configureHelp({ showGlobalOptions: true })
  .configureOutput({
    outputError: (text, write) => write(`spinmill: ${printable(errorText(text.replace(/^error: /, '').trim()))}\n`),
  })
  .exitOverride()
  .addHelpText(
    'after',
    `
Examples:
  spinmill demo
  spinmill run ./my-files
  spinmill report top-stations --day 2024-05-31
  spinmill up`,
  );

export async function runCli(): Promise<never> {
  // A reader such as `head` may close the pipe early. The servers must still be stopped.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

  try {
    for (const [name, summary] of Object.entries(commands)) {
      const command = program.command(name).description(summary);
      if (process.argv.includes(name)) (await import(`./commands/${name}.js`)).define(command);
    }
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else {
      process.stderr.write(`spinmill: ${printable(errorText(error))}\n`);
      if (process.env.SPINMILL_LOG_LEVEL === 'debug') process.stderr.write(`${(error as Error).stack}\n`);
      process.exitCode = (error as Error).name === 'UsageError' ? 2 : 1;
    }
  }

  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write('', flushed))),
  );
  process.exit();
}
