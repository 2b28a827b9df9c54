import { join } from 'node:path';
import { destination, type Logger, multistream, pino } from 'pino';

/** JSON lines in the home. Commands that run until stopped also show them on stderr. */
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
    ...(options.echo ? [{ level: 'info', stream: process.stderr }] : []),
  ];
  return pino(
    { level: options.level, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    multistream(streams),
  );
}
