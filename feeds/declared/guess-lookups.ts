import type { RecordSet } from '../../formats/sample/record-set.js';
import type { Declaration, FieldMap } from '../../settings/declaration.js';
import { likeliestName } from './guess-names.js';

/** For each field of a lookup, the fields whose names are tried for it, in order. */
type Wanted = Record<string, readonly string[]>;

interface Kind {
  feed: string;
  needs: Wanted;
  may: Wanted;
  /** A file with one of these is something else. */
  lacks: readonly string[];
}

const kinds: readonly Kind[] = [
  {
    feed: 'splits',
    needs: { payee_id: ['payee_id'], share: ['share'], song_id: ['isrc', 'work'] },
    may: { territory: ['territory'] },
    lacks: ['user_id'],
  },
  {
    feed: 'revenue',
    needs: { month: ['month'], amount: ['amount'] },
    may: { currency: ['currency'], territory: ['territory'], tier: ['tier'] },
    lacks: ['user_id', 'isrc', 'title', 'song_id'],
  },
  {
    feed: 'user-subscn',
    needs: { user_id: ['user_id'], subscn_start_dt: ['subscn_start_dt'], subscn_end_dt: ['subscn_end_dt'] },
    may: {},
    lacks: ['isrc', 'title', 'song_id', 'artist_name'],
  },
  {
    feed: 'song_data',
    needs: { song_id: ['song_id', 'isrc'], title: ['title'], artist_id: ['artist_id', 'artist_name'] },
    may: {
      artist_name: ['artist_name'],
      isrc: ['isrc'],
      album: ['album'],
      label: ['label'],
      year: ['year'],
      duration: ['duration'],
    },
    lacks: ['user_id', 'quantity'],
  },
];

/** A date with a time of day, or Unix time. A length such as 3:20 and a barcode are neither. */
const isMoment = /\d[ T]\d\d?:\d\d|^1\d{9}$/;

/** A declaration for each lookup that the set's names suggest. */
export function guessLookups({ values, records, sheet }: RecordSet): Declaration[] {
  const names = [...values.keys()];
  const isLog = [...values.values()].some((own) =>
    own.some((text) => isMoment.test(text) && !text.includes('00:00:00')),
  );
  return kinds.flatMap(({ feed, needs, may, lacks }): Declaration[] => {
    if (lacks.some((field) => likeliestName(field, names)?.sure) || (feed === 'song_data' && isLog)) return [];
    const fields: FieldMap = {};
    for (const [field, tried] of Object.entries({ ...needs, ...may })) {
      const [found] = tried.flatMap((own) => {
        const likeliest = likeliestName(own, names);
        return likeliest ? { ...likeliest, own } : [];
      });
      if (!found && field in needs) return [];
      if (!found) continue;
      const key = feed === 'splits' && found.own === 'isrc' ? 'isrc' : field;
      fields[key] =
        found.sure && [key, 'work'].includes(found.own)
          ? found.name
          : { from: found.name, unsure: `Is this the ${key}?` };
    }
    if (feed === 'revenue' && !fields.currency)
      fields.currency = {
        value: /\b[A-Z]{3}\b/.exec(names.join())?.[0] ?? 'USD',
        unsure: 'No currency was found in the records.',
      };
    const also = feed === 'splits' ? furtherPayees(fields, names) : [];
    return [{ feed, records, sheet, fields, ...(also.length > 0 && { also }) }];
  });
}

/** Beside `Writer 1` and `Writer 1 Share`, the same with each further number. */
function furtherPayees(fields: FieldMap, names: readonly string[]): FieldMap[] {
  const [payee, share] = [fields.payee_id, fields.share].map(
    (field) => `${typeof field === 'object' && 'from' in field ? field.from : field}`,
  );
  const also: FieldMap[] = [];
  for (let number = 2; ; number++) {
    const [payee_id = '', next = ''] = [payee, share].map((name) => name?.replace(/(?<!\d)1(?!\d)/, `${number}`));
    if (payee_id === payee || next === share || !names.includes(payee_id) || !names.includes(next)) return also;
    also.push({ payee_id, share: next });
  }
}
