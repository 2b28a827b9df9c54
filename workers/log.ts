import { join } from 'node:path';
import { type DestinationStream, destination, type Logger, multistream, pino } from 'pino';
import { readableTime } from '../formats/output/readable.js';
import { printable } from '../formats/output/terminal-text.js';

const forPeople: DestinationStream = {
  write(line) {
    const { time, level, msg, batch, activity, error } = JSON.parse(line);
    const subject = [batch && `batch ${batch}`, activity].filter(Boolean).join(', ');
    const text = `${level === 'info' ? '' : `${level}: `}${msg}${subject && ` (${subject})`}${error ? `: ${error}` : ''}`;
    process.stderr.write(`${readableTime(new Date(time))}  ${printable(text)}\n`);
  },
};

/** JSON lines in the home. Commands that run until stopped also show them on stderr, as sentences on a terminal. */
export function openLog(home: string, options: { level: string; echo: boolean }): Logger {
  const file = destination({
    dest: join(home, 'logs', 'spinmill.log'),
    mkdir: true,
    sync: true,
    maxLength: 1024 * 1024,
  });
  // A full disk must not turn a log line into a crash.
  file.on('error', () => {});
  const streams = [
    { level: 'trace', stream: file },
    ...(options.echo ? [{ level: 'info', stream: process.stderr.isTTY ? forPeople : process.stderr }] : []),
  ];
  return pino(
    { level: options.level, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    multistream(streams),
  );
}
