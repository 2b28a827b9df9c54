import { isAbsolute, join, relative, sep } from 'node:path';

/** Relative to the home, so that a copy of the home never touches the original's folders. */
export type Places = Partial<Record<'inbox' | 'archive' | 'lake' | 'exports' | 'dir', string>>;

/** Gives nothing for a place outside the home. */
export function withinHome(home: string, place: string | undefined): string | undefined {
  if (place === undefined || !isAbsolute(place)) return undefined;
  const path = relative(home, place);
  return path.split(sep)[0] === '..' || isAbsolute(path) ? undefined : path;
}

export function placesWithin(home: string, { inbox, archive, lake, exports, dir }: Places): Places {
  return Object.fromEntries(
    Object.entries({ inbox, archive, lake, exports, dir }).map(([name, place]) => [name, withinHome(home, place)]),
  );
}

export function placesOf(home: string, places: Places): Places {
  return Object.fromEntries(Object.entries(places).map(([name, path]) => [name, join(home, path)]));
}
