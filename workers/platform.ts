import { readFileSync } from 'node:fs';

/** What is built for glibc fails on musl with a message about a missing file or symbol, which helps nobody. */
export function requireGlibc(what: string): void {
  if (!loadedLibraries().includes('/ld-musl-')) return;
  throw new Error(
    `${what} needs glibc, and this system has musl, as Alpine does. Use an image that is based on Debian, such as node:22-slim.`,
  );
}

function loadedLibraries(): string {
  try {
    return readFileSync('/proc/self/maps', 'utf8');
  } catch {
    return '';
  }
}
