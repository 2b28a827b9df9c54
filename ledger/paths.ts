import { isAbsolute, join, relative, sep } from 'node:path';

/** Relative to the home, so that a copy of the home never touches the original's folders. */
export type Paths = Partial<Record<'inbox' | 'archive' | 'lake' | 'exports' | 'dir', string>>;

/** Gives nothing for a folder outside the home. */
export function withinHome(home: string, folder: string | undefined): string | undefined {
  if (folder === undefined || !isAbsolute(folder)) return undefined;
  const path = relative(home, folder);
  return path.split(sep)[0] === '..' || isAbsolute(path) ? undefined : path;
}

export function pathsWithin(home: string, { inbox, archive, lake, exports, dir }: Paths): Paths {
  return Object.fromEntries(
    Object.entries({ inbox, archive, lake, exports, dir }).map(([name, folder]) => [name, withinHome(home, folder)]),
  );
}

export function pathsIn(home: string, paths: Paths): Paths {
  return Object.fromEntries(Object.entries(paths).map(([name, path]) => [name, join(home, path)]));
}
