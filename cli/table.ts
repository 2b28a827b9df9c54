import { printable } from '../formats/output/terminal-text.js';
import type { Columns } from '../reports/report.js';
import { readableValue } from '../reports/values.js';

const barWidth = 24;
const barEnds = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];
const widestCell = 160;

/** Aligned columns, with a bar beside each row for the column `figure`. */
export async function tableText(columns: Columns, rows: readonly object[], figure?: string): Promise<string> {
  const entries = Object.entries(columns);
  const records = rows as readonly Record<string, unknown>[];
  const lines = [
    entries.map(([name]) => name),
    ...records.map((row) => entries.map(([name, type]) => shortened(printable(readableValue(row[name], type))))),
  ];
  const isAscii = lines.every((line) => line.every((cell) => /^[ -~]*$/.test(cell)));
  const widthOf = isAscii ? (text: string): number => text.length : (await import('string-width')).default;
  const widths = entries.map((_, index) =>
    lines.reduce((widest, line) => Math.max(widest, widthOf(line[index] ?? '')), 0),
  );

  const figures = records.map((row) => (figure ? Number(row[figure]) : 0));
  const largest = figures.reduce((most, value) => Math.max(most, value), 0);
  const aligned = lines.map((line, rowIndex) => {
    const cells = line.map((cell, index) => {
      const padding = ' '.repeat((widths[index] ?? 0) - widthOf(cell));
      return entries[index]?.[1] === 'text' ? cell + padding : padding + cell;
    });
    return [...cells, largest > 0 ? bar((figures[rowIndex - 1] ?? 0) / largest) : ''].join('  ').trimEnd();
  });
  aligned.splice(1, 0, widths.map((width) => '─'.repeat(width)).join('  '));
  return `${aligned.join('\n')}\n`;
}

function bar(share: number): string {
  const eighths = Math.ceil(share * barWidth * 8);
  return '█'.repeat(Math.floor(eighths / 8)) + barEnds[eighths % 8];
}

function shortened(text: string): string {
  return text.length > widestCell ? `${text.slice(0, widestCell - 1)}…` : text;
}
