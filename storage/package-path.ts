import { basename, dirname, join } from 'node:path';

const parent = dirname(import.meta.dirname);
// Tests load this file from the source tree, users from dist/.
const root = basename(parent) === 'dist' ? dirname(parent) : parent;

/** The path of a file that ships in the package. */
export function packagePath(...segments: string[]): string {
  return join(root, ...segments);
}
