import type { Command } from 'commander';
import { generateSamples } from '../../samples/generate.js';
import { atLeast, commonOptions, examples } from '../options.js';
import { printRows } from '../print.js';

export function define(command: Command): void {
  command
    .argument('<DIR>', 'where to write an inbox')
    .option('--records <N>', 'mob and web plays; the other feeds scale with it', atLeast(0, 'records'), 10_000)
    .option('--seed <S>', 'the same seed gives the same files', atLeast(0, 'seed'), 1)
    .option('--days <N>', 'the days that the records span', atLeast(1, 'days'), 14)
    .addHelpText('after', examples('generate ./sample', 'generate ./sample --records 1000000 --seed 7'))
    .action(async (dir: string, options: { records: number; seed: number; days: number }) => {
      const summary = await generateSamples(dir, options);
      await printRows(commonOptions(command).format, { feed: 'text', files: 'count', records: 'count' }, summary);
    });
}
