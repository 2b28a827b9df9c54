import { counted, withSeparators } from '../formats/output/readable.js';
import type { Explanation } from '../royalties/explain.js';
import { basicLineColumns, lineColumns } from '../royalties/lines.js';
import type { Format } from './options.js';
import { print, printJson, printRows } from './print.js';

const rangesShown = 12;

export async function printExplanations(format: Format, lines: readonly Explanation[]): Promise<void> {
  if (format === 'json') return printJson(lines);
  if (format === 'csv') return printRows(format, { ...basicLineColumns, steps: 'text', ...lineColumns }, lines);
  for (const [index, { kind, for_month, song_id, entry_id, amount, currency, steps, files }] of lines.entries()) {
    if (index > 0) print();
    print(
      `${song_id ?? entry_id ?? (kind === 'deal' ? 'All songs' : 'No song')}, ${kind} for ${for_month}: ${withSeparators(amount)} ${currency}`,
    );
    for (const [number, step] of steps.entries()) print(`  ${number + 1}. ${step}`);
    for (const { file, batch, plays, lines } of files)
      print(
        `     ${file} (batch ${batch}): ${counted(plays, 'play')}${lines.length > 0 ? `, at ${lineRanges(lines)}` : ''}`,
      );
  }
}

function lineRanges(lines: readonly number[]): string {
  const ranges: [first: number, last: number][] = [];
  for (const line of lines) {
    const open = ranges.at(-1);
    if (open && line <= open[1] + 1) open[1] = line;
    else ranges.push([line, line]);
  }
  const shown = ranges.slice(0, rangesShown).map(([first, last]) => (first === last ? first : `${first}-${last}`));
  const more = ranges.length > rangesShown ? ' and more, which --format json lists' : '';
  return `${lines.length === 1 ? 'line' : 'lines'} ${shown.join(', ')}${more}`;
}
