import type { Command } from 'commander';
import { textOption, wholeNumber } from '../reports/options.js';
import type { Overrides } from '../settings/load-settings.js';

export type Format = 'table' | 'csv' | 'json';

export interface CommonOptions extends Overrides {
  home?: string;
  format: Format;
}

export function commonOptions(command: Command): CommonOptions {
  const { home, format, rules, timezone } = command.optsWithGlobals<CommonOptions>();
  return { home, format, rules, timezone };
}

/** A parser for an option's value. */
export function atLeast(min: number, name: string): (text: string) => number {
  return (text) => wholeNumber(name, text, min);
}

export function idOf(name: string): (text: string) => string {
  return (text) => textOption(name, 'ID', '').parse(text) ?? '';
}

/** For an option that may be given several times. */
export function idsOf(name: string): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => [...earlier, idOf(name)(text)];
}

export function batchNumber(text: string): number {
  return wholeNumber('batch', text, 1);
}

export const limitHelp = 'rows to show, 0 for all (default: 20 in a table, otherwise all)';

export function rowLimit(limit: number | undefined, format: Format): number | null {
  return (limit ?? (format === 'table' ? 20 : 0)) || null;
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  spinmill ${line}`).join('\n')}`;
}
