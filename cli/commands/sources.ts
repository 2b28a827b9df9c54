import type { Command } from 'commander';
import { declarationsOf } from '../../feeds/sources.js';
import { withSeparators } from '../../formats/output/readable.js';
import { readSettings } from '../../operations/read-settings.js';
import type { Declaration } from '../../settings/declaration.js';
import { resolveHome } from '../../settings/load-settings.js';
import type { Settings } from '../../settings/settings.js';
import { UsageError } from '../../settings/usage-error.js';
import { commonOptions, examples } from '../options.js';
import { print, printJson, printRows, tell } from '../print.js';

export function define(command: Command): void {
  command
    .argument('[NAME]', 'the source to print')
    .addHelpText('after', examples('sources', 'sources spotify', 'sources suggest events.json'))
    .action((name?: string) => (name === undefined ? list(command) : show(command, name)));
  command
    .command('show')
    .description("print a source's declaration, as config.json would hold it")
    .argument('<NAME>', 'the source')
    .action((name: string) => show(command, name));
  command
    .command('suggest')
    .description('print a declaration for a file, to start from')
    .argument('<FILE>', 'an example of the files')
    .action((path: string) => suggest(command, path));
}

function settingsOf(command: Command): Promise<Settings> {
  const { home, format, ...overrides } = commonOptions(command);
  return readSettings(resolveHome(home, process.env), overrides, process.env);
}

async function list(command: Command): Promise<void> {
  const settings = await settingsOf(command);
  const rows = [...declarationsOf(settings)].map(([name, declaration]) => ({
    name,
    feed: declaration.feed,
    declared_in: Object.hasOwn(settings.sources, name) ? 'config.json' : 'built in',
    description: declaration.description ?? null,
    declaration,
  }));
  const columns = { name: 'text', feed: 'text', declared_in: 'text', description: 'text' } as const;
  await printRows(commonOptions(command).format, columns, rows);
}

async function show(command: Command, name: string): Promise<void> {
  const all = declarationsOf(await settingsOf(command));
  const declaration = all.get(name);
  if (!declaration)
    throw new UsageError(`There is no source named "${name}". There are ${[...all.keys()].join(', ')}.`);
  printDeclaration(command, name, declaration);
}

async function suggest(command: Command, path: string): Promise<void> {
  const { suggestSource } = await import('../../operations/sources/suggest.js');
  const { name, declaration, builtIn, questions, trial } = await suggestSource(path, await settingsOf(command));
  printDeclaration(command, name, declaration);
  for (const question of questions) tell(`Unsure of ${question}`);
  if (trial.unread.length > 0) tell(`Not read: ${trial.unread.join(', ')}`);
  const [valid, rejected, ignored] = [trial.valid, trial.rejected, trial.ignored].map(withSeparators);
  if (trial.refusal) tell(`As it stands, the file would be refused: ${trial.refusal}`);
  else tell(`As it stands, the first records read as ${valid} valid, ${rejected} rejected and ${ignored} ignored.`);
  tell(
    builtIn
      ? `This source is built in, so the file loads as it is: spinmill import ${path}`
      : `Put it in config.json, and try it with: spinmill check ${path} --feed ${name}`,
  );
}

/** For people, with a line for each field. */
function printDeclaration(command: Command, name: string, declaration: Declaration): void {
  const config = { sources: { [name]: declaration } };
  if (commonOptions(command).format === 'json') printJson(config);
  else for (const line of indented(JSON.parse(JSON.stringify(config)), 0).split('\n')) print(line);
}

function indented(value: unknown, depth: number): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((item) => JSON.stringify(item)).join(', ')}]`;
  const entries = Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)}: ${indented(inner, depth + 1)}`);
  if (depth > 3 || entries.length === 0) return `{ ${entries.join(', ')} }`;
  const margin = '  '.repeat(depth);
  return `{\n${entries.map((entry) => `${margin}  ${entry}`).join(',\n')}\n${margin}}`;
}
