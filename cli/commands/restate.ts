import type { Command } from 'commander';
import { daysCommand } from '../days-command.js';

export function define(command: Command): void {
  daysCommand(command, 'restate');
}
