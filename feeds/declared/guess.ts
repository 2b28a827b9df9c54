import { fieldsNamed, usualFields } from '../../formats/field-names.js';
import type { RecordSet } from '../../formats/sample/record-set.js';
import { precisionOf } from '../../formats/times/precision.js';
import { timeReader } from '../../formats/times/times.js';
import { readFlag, readNumber } from '../../formats/values.js';
import type { Declaration, FieldDeclaration, Scalar } from '../../settings/declaration.js';
import type { Feed } from '../feed.js';
import { playNeeds, plays } from '../plays.js';
import { guessableFields, likeliestName, phraseOf } from './guess-names.js';

type Guesses = Map<string, FieldDeclaration>;
type Values = readonly string[];

const timeReaders = (['day-first', 'month-first'] as const).map((dateOrder) =>
  timeReader({ dateOrder }, { timezone: 'UTC' }),
);
const mostly = (values: Values, test: (text: string) => boolean): boolean => {
  const filled = values.filter((text) => text !== '');
  return filled.length > 0 && filled.filter(test).length * 2 >= filled.length;
};
const yearMs = 366 * 86_400_000;
const isBetween = (text: string, from: number): boolean =>
  timeReaders.some((read) => {
    const ms = read(text);
    return ms >= from && ms < Date.now() + yearMs;
  });
/** Many may be from a clock that was never set, but not all. */
const areTimes = (values: Values): boolean =>
  mostly(values, (text) => isBetween(text, 0)) && values.some((text) => isBetween(text, Date.UTC(1990, 0, 1)));
/** Such as a radio station's `Listeners`. */
const isCount = (name: string, values: Values): boolean => /(?:listener|user|like)s$/i.test(name) && areNumbers(values);
/** Its digits may well pass for a Unix time. */
const isCode = (name: string): boolean => /\b(?:upc|ean|gtin|barcode|code|id|number)$/.test(phraseOf(name));
const areNumbers = (values: Values): boolean => mostly(values, (text) => !Number.isNaN(readNumber(text)));
const distinct = (values: Values): string[] => [...new Set(values)].filter((text) => text !== '');

/** What a column must hold to be a field, whatever it is called. */
const suits: Record<string, (values: Values) => boolean> = {
  start: areTimes,
  end: areTimes,
  duration: (values) => !areTimes(values) && (areNumbers(values) || mostly(values, (text) => /^\d+:\d\d/.test(text))),
  event_id: (values) => distinct(values).length * 2 > values.length,
  // Segment's `channel` says what kind of program sent the event.
  station_id: (values) => !mostly(values, (text) => /^(?:mobile|server|browser|client)$/.test(text)),
  geo_cd: (values) => mostly(values, (text) => text.length <= 3),
};

/** A declaration of plays for the set that looks most like them. */
export function guessPlays(sets: readonly RecordSet[]): Declaration {
  const guesses = sets.map((set) => ({ set, fields: guessFields(set) }));
  // A path through a list reads only its first item, so the records are rather that list.
  const score = ({ fields }: { fields: Guesses }): number => {
    const isDirect = (name: string): boolean => fields.has(name) && !`${fields.get(name)?.from}`.includes('[');
    const needed = playNeeds.slice(1).filter((names) => names.some(isDirect));
    return needed.length * 100 + fields.size;
  };
  const { set, fields } = guesses.reduce((best, guess) => (score(guess) > score(best) ? guess : best));
  const filter = guessRequests(set) ?? guessFilter(set, fields);
  fillNeeds(set, fields);
  const ordered = plays.shape.fields.flatMap(({ name }) => {
    const field = fields.get(name);
    return field ? [[name, Object.keys(field).join() === 'from' ? field.from : field]] : [];
  });
  const { records, sheet, csv, columns } = set;
  return {
    feed: 'plays',
    records,
    sheet,
    csv,
    columns,
    ...filter,
    ...totalsIn(set),
    fields: Object.fromEntries(ordered),
  };
}

function guessFields({ values }: RecordSet): Guesses {
  const fields: Guesses = new Map();
  const free = new Map([...values].filter(([name, own]) => !isCount(name, own)));
  for (const field of guessableFields) {
    const isTime = field === 'start' || field === 'end';
    const fitting = [...free].filter(
      ([name, own]) => !(isTime && isCode(name)) && (suits[field]?.(own) ?? (!areTimes(own) || field.endsWith('_id'))),
    );
    const found = likeliestName(
      field,
      fitting.map(([name]) => name),
    );
    // With an end, another time is as likely to be that of logging as the start.
    if (!found || (field === 'start' && !found.sure && fields.has('end'))) continue;
    const details = detailsOf(field, found.name, free.get(found.name) ?? []);
    if (!details) continue;
    const doubt = field === 'start' ? 'If this is when a play ended, call the field end.' : `Is this the ${field}?`;
    fields.set(field, { ...originOf(field, found.name, free), ...(!found.sure && { unsure: doubt }), ...details });
    free.delete(found.name);
  }
  return fields;
}

/** A date takes a time of day beside it, and Segment's listeners have only an anonymous id until they sign in. */
function originOf(field: string, name: string, free: ReadonlyMap<string, Values>): FieldDeclaration {
  const anonymous = [...free.keys()].find((other) => other !== name && phraseOf(other) === 'anonymous id');
  if (field === 'user_id' && anonymous) return { from: [name, anonymous] };
  const isDate =
    (field === 'start' || field === 'end') && free.get(name)?.every((text) => (precisionOf(text) ?? 'day') === 'day');
  const [clock] =
    [...free].find(
      ([other, own]) => /time|hour/.test(phraseOf(other)) && mostly(own, (text) => /^\d\d?:\d\d/.test(text)),
    ) ?? [];
  return isDate && clock ? { join: [name, clock] } : { from: name };
}

function totalsIn({ values }: RecordSet): Pick<Declaration, 'unsure'> {
  const counts = [...values].filter(([, own]) => own.some((text) => readNumber(text) > 1) && areNumbers(own));
  const found = likeliestName(
    'quantity',
    counts.map(([name]) => name),
  );
  return found
    ? { unsure: `The rows are totals (${found.name}), which are not plays. Each would load as one play.` }
    : {};
}

/** Undefined if the values can't be made the field's. */
function detailsOf(field: string, name: string, values: Values): FieldDeclaration | undefined {
  if (field === 'duration') {
    const words = ` ${phraseOf(name)} `;
    const negative = values.some((text) => readNumber(text) < 0) ? ({ ifNegative: 'unknown' } as const) : {};
    if (/ (?:ms|milli\w*|msec) /.test(words)) return { unit: 'ms', ...negative };
    if (/ (?:s|sec|second) /.test(words) || !areNumbers(values)) return negative;
    const unit = mostly(values, (text) => readNumber(text) > 5000) ? 'ms' : 's';
    return {
      unit,
      ...negative,
      unsure: 'The unit is a guess. This should be the time played, not the length of the track.',
    };
  }
  if (field === 'song_end_type' && !areNumbers(values)) {
    const map = mapOf(values, [
      [/done|complet|finish|natural|^end/i, 0],
      [/skip|next|fwd|back/i, 1],
      [/paus/i, 2],
    ]);
    return { map, default: 3, unsure: 'The map is a guess: 0 is completed, 1 skipped, 2 paused and 3 anything else.' };
  }
  if (
    !['like', 'dislike', 'subscribed'].includes(field) ||
    values.every((text) => !text || readFlag(text) !== undefined)
  )
    return {};
  const map = mapOf(values, [[/paid|premium|plus/i, 1]]);
  return field === 'subscribed' ? { map, default: 0, unsure: 'The map is a guess: 1 is subscribed.' } : undefined;
}

function mapOf(values: Values, meanings: readonly (readonly [RegExp, number])[]): Record<string, Scalar> {
  return Object.fromEntries(
    distinct(values).flatMap((text) =>
      meanings
        .filter(([word]) => word.test(text))
        .slice(0, 1)
        .map(([, code]) => [text, code]),
    ),
  );
}

/** Of a web server's log, the requests that were answered with sound. */
function guessRequests({ values }: RecordSet): Pick<Declaration, 'where' | 'unsure'> | undefined {
  const named = (pattern: RegExp): string | undefined =>
    [...values.keys()].find((name) => pattern.test(phraseOf(name)));
  const [method, status, type] = [
    named(/^(?:cs |http )?method$/),
    named(/^(?:sc |http )?status$/),
    named(/content type$/),
  ];
  if (!method || !status || !values.get(method)?.includes('GET')) return undefined;
  const sounds = distinct(values.get(type ?? '') ?? []).filter((text) => text.startsWith('audio/'));
  return {
    where: { [method]: 'GET', [status]: [200, 206], ...(type && sounds.length > 0 && { [type]: sounds }) },
    unsure:
      'Each of these requests counts as a play. Check that none is for another kind of file, or for a later part of a track.',
  };
}

/** Where a column tells kinds of event apart, the kinds that have a song. */
function guessFilter({ values }: RecordSet, fields: Guesses): Pick<Declaration, 'where' | 'unsure'> {
  const taken = [...fields.values()].map(({ from }) => from);
  const song = values.get(`${(fields.get('title') ?? fields.get('song_id'))?.from}`) ?? [];
  const isKind = (name: string): boolean =>
    /^(?:event ?)?(?:type|event|page|action|kind|event name)$/.test(phraseOf(name));
  const named = [...values].filter(([own]) => isKind(own) && !taken.includes(own));
  // Segment's `type` is "track" for every one of its `event`s.
  const [name, kinds = []] = named.find(([own]) => own === 'event') ?? named[0] ?? [];
  const withSongs = [...new Set(kinds.filter((_, row) => song[row]))];
  if (name === undefined || withSongs.length === 0 || withSongs.length > 12) return {};
  const likeliest = [/\b(?:end|complet|finish|next song)/, /\b(?:play|listen|stream)(?:ed)?\b/]
    .map((word) => withSongs.filter((kind) => word.test(phraseOf(kind))))
    .find((found) => found.length > 0);
  const unsure = `Which values of ${name} are plays? The file has ${distinct(kinds).slice(0, 12).join(', ')}.`;
  return { where: Object.fromEntries([[name, likeliest ?? withSongs]]), unsure };
}

/** Whatever a play needs and no name gave: by the order of the columns where they have no names, or else left open. */
function fillNeeds({ values, columns, csv }: RecordSet, fields: Guesses): void {
  const taken = [...fields.values()].map(({ from }) => from);
  const free = (csv ? [] : (columns ?? [])).filter(
    (name) => !taken.includes(name) && !areTimes(values.get(name) ?? []),
  );
  const areIds = mostly(values.get(free[0] ?? '') ?? [], (text) => /^\S*\d\S*$/.test(text));
  const byPlace = areIds ? ['user_id', 'song_id'] : free.length > 1 ? ['artist_name', 'title'] : ['title'];
  for (const [at, field] of byPlace.entries()) {
    if (free[at]) fields.set(field, { from: free[at], unsure: 'The file has no header, so this is a guess.' });
  }
  if (!fields.has('user_id')) fields.set('user_id', { value: 'me', unsure: 'No listener was found in the records.' });
  for (const [names, field] of [
    [playNeeds[1], 'title'],
    [playNeeds[2], 'start'],
  ] as const) {
    if (!names?.some((name) => fields.has(name)))
      fields.set(field, {
        from: '?',
        unsure: `${field === 'start' ? 'No time' : 'Nothing like it'} was found among ${[...values.keys()].slice(0, 30).join(', ')}.`,
      });
  }
}

/** The feed with the names that differ, if the set is that feed's under nearly the same names. `isLikely` asks for less. */
export function guessRenaming(set: RecordSet, { shape }: Feed, isLikely: boolean): Declaration | undefined {
  const free = new Set(
    [...set.values.keys()].filter((name) => !name.includes('[') && fieldsNamed(shape, [name]).size === 0),
  );
  const present = fieldsNamed(shape, set.values.keys());
  const fields: NonNullable<Declaration['fields']> = {};
  const stem = (name: string): string => phraseOf(name.replace(/.*\./, '')).replace(/ |(?<=e)d$/g, '');
  const usual = usualFields(shape).filter(({ unused }) => !unused);
  let found = 0;
  for (const field of usual) {
    const { name, required } = field;
    if (present.has(shape.fields.indexOf(field))) {
      found++;
      continue;
    }
    const alike = [...free].find((other) => stem(other) === stem(name));
    const related = alike ?? likeliestName(name === 'length' ? 'duration' : name, [...free])?.name;
    if (related === undefined) {
      if (required) return undefined;
      continue;
    }
    fields[name] = alike ?? { from: related, unsure: `Is this the ${name}?` };
    free.delete(related);
    if (alike || isLikely) found++;
  }
  const fits = isLikely ? found * 2 >= set.values.size : found >= usual.length * 0.7 && found >= set.values.size * 0.7;
  const { records, sheet } = set;
  return fits ? { feed: shape.name, records, sheet, ...(Object.keys(fields).length > 0 && { fields }) } : undefined;
}
