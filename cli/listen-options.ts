import type { Command } from 'commander';
import { wholeNumber } from '../reports/options.js';

export interface Listen {
  host?: string;
  port?: number;
}

export function listenOptions(command: Command, what: string): Command {
  return command
    .option('--host <ADDRESS>', `where ${what} listens (default: 127.0.0.1); any other address needs a token`)
    .option('--port <N>', 'its port (default: a free one)', (text) => wholeNumber('port', text, 0, 65_535));
}
