import type { RecordSet } from '../../formats/sample/record-set.js';
import type { Declaration, FieldDeclaration, FieldMap } from '../../settings/declaration.js';
import { likeliestName, phraseOf } from './guess-names.js';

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
    may: { territory: ['territory'], valid_from: ['valid_from'] },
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
      label_id: ['label_id', 'label'],
      label: ['label'],
      year: ['year'],
      duration: ['duration'],
    },
    lacks: ['user_id', 'quantity'],
  },
];

/** A date with a time of day, or Unix time. A length such as 3:20 and a barcode are neither. */
const isMoment = /\d[ T]\d\d?:\d\d|^1\d{9}$/;

const hasMoments = ({ values }: RecordSet): boolean =>
  [...values.values()].some((own) => own.some((text) => isMoment.test(text) && !text.includes('00:00:00')));

/** The sets that may be a file's records. What lies within a listener's event, such as its song, is none. */
export function outermostSets(sets: readonly RecordSet[]): RecordSet[] {
  const events = sets.filter((set) => hasMoments(set) && likeliestName('user_id', [...set.values.keys()]));
  const isWithin = ({ records, sheet }: RecordSet, outer: RecordSet): boolean =>
    sheet === outer.sheet && records !== undefined && (!outer.records || records.startsWith(`${outer.records}.`));
  return sets.filter((set) => !events.some((outer) => isWithin(set, outer)));
}

/** A declaration for each lookup that the set's names suggest. */
export function guessLookups(set: RecordSet): Declaration[] {
  const { values, records, sheet } = set;
  const names = [...values.keys()];
  return kinds.flatMap(({ feed, needs, may, lacks }): Declaration[] => {
    if (lacks.some((field) => likeliestName(field, names)?.sure) || (feed === 'song_data' && hasMoments(set)))
      return [];
    const fields: FieldMap = {};
    for (const [field, tried] of Object.entries({ ...needs, ...may })) {
      const [found] = tried.flatMap((own) => {
        const likeliest = likeliestName(own, names);
        return likeliest ? { ...likeliest, own } : [];
      });
      if (!found && field in needs) return [];
      if (!found) continue;
      const key = feed === 'splits' && found.own === 'isrc' ? 'isrc' : field;
      const isSure = found.sure && [key, 'work'].includes(found.own);
      const details = {
        ...(!isSure && { unsure: `Is this the ${key}?` }),
        ...detailsOf(key, values.get(found.name) ?? []),
      };
      fields[key] = Object.keys(details).length === 0 ? found.name : { from: found.name, ...details };
    }
    if (feed === 'revenue' && !fields.currency)
      fields.currency = {
        value: /\b[A-Z]{3}\b/.exec(names.join())?.[0] ?? 'USD',
        unsure: 'No currency was found in the records.',
      };
    const also = feed === 'splits' ? furtherPayees(fields, names) : [];
    return [
      { feed, records, sheet, ...(feed === 'user-subscn' && paidOnly(set)), fields, ...(also.length > 0 && { also }) },
    ];
  });
}

function detailsOf(field: string, values: readonly string[]): FieldDeclaration {
  const everywhere = values.filter((text) => /^(?:world(?:wide)?|ww|global|all)$/i.test(text));
  if (field === 'territory' && everywhere.length > 0)
    return { map: Object.fromEntries(everywhere.map((text) => [text, null])) };
  const areFractions = values.every((text) => Number(text) <= 1) && values.some((text) => Number(text) > 0);
  return field === 'share' && areFractions
    ? { unit: 'fraction', unsure: 'No share is above 1, so 1 is taken for 100%.' }
    : {};
}

/** An export of subscriptions may list free plans, and those that were never paid for. */
function paidOnly({ values }: RecordSet): Pick<Declaration, 'where' | 'unsure'> {
  const telling = [...values].filter(([name]) => /^(?:plan|tier|level|product|status|state)\b/.test(phraseOf(name)));
  if (telling.length === 0) return {};
  const unpaid = telling.flatMap(([name, own]) => {
    const not = [...new Set(own)].filter((text) => /^(?:free|incomplete|unpaid|failed|pending)/i.test(text));
    return not.length > 0 ? [[name, { not }] as const] : [];
  });
  return {
    ...(unpaid.length > 0 && { where: Object.fromEntries(unpaid) }),
    unsure: `Each row that is read counts as paid. Check which values of ${telling.map(([name]) => name).join(' and ')} are.`,
  };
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
    const first = fields.share as FieldDeclaration;
    also.push({ payee_id, share: first.unit ? { from: next, unit: first.unit } : next });
  }
}
