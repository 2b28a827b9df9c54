import { wordsOf } from '../../formats/absent-fields.js';

// What services call the fields of a play. A name is matched as its words, in lower case and without plurals.

const song = '(?:song|track|recording|content|media|item)';
const person = '(?:user|listener|member|customer|account|subscriber|profile)';
const when = '(?:time|timestamp|ts|at|date|datetime|utc|ms)';

/** For each field the patterns that leave no doubt, and then those that do. Fields take their columns in this order. */
const patterns: Record<string, readonly [sure: string[], doubtful: string[]]> = {
  user_id: [
    ['user ?id(?: metadata)?', `(?:.* )?${person} ?(?:id|uuid|key)`, `${person}(?: ?name)?`, 'uid'],
    [`(?!.*agent).*${person}.*`, '.*id number', 'who', 'anonymous id', '(?:c|client|remote) ip'],
  ],
  event_id: [['(?:event|message|play|listen|stream|scrobble) ?(?:id|uuid)'], ['(?:uu)?id']],
  session_id: [['(?:.* )?session(?: ?id)?'], []],
  station_id: [['(?:.* )?station(?: ?id)?'], ['channel(?: id)?']],
  isrc: [['(?:.* )?isrc'], []],
  artist_id: [['(?:.* )?artist ?(?:id|uri)'], []],
  song_id: [[`(?:.* )?${song} ?id`], [`.*${song} uri`, '.*uri stem']],
  artist_name: [['(?:.* )?artist(?: ?name)?'], ['.*(?:artist|performer|singer|band|creator)(?: name)?']],
  album: [['(?:.* )?(?:album|release)(?: ?name| title)?'], []],
  title: [
    [`(?:.* )?${song} ?(?:name|title)`, 'title', '(?:.* )?(?:song|track)'],
    ['.*title', 'name'],
  ],
  end: [[`(?:.* )?(?:end|ended|stop|stopped|finish|finished) ?${when}?`], []],
  start: [
    [`(?:.* )?(?:start|started|begin|began) ?${when}?`, 'listened at'],
    ['(?:played|created|occurred|event) .*', `(?:time|timestamp|ts|uts|datetime)`, `.*${when}.*`, '.*'],
  ],
  duration: [
    [
      '(?:.* )?(?:ms|milliseconds?|seconds?|secs?|time) (?:played|listened)',
      '(?:.* )?listening time',
      '(?:.* )?(?:play|played|listened) (?:duration|time|ms|second|sec).*',
    ],
    ['duration.*', '.*(?:duration|length|elapsed).*'],
  ],
  geo_cd: [['(?:.* )?(?:geo(?: cd)?|country(?: code)?)'], ['.*(?:region|territory|market)']],
  song_end_type: [['(?:song )?end type'], ['.*(?:reason end|end reason).*', 'reason']],
  dislike: [['(?:is )?disliked?'], []],
  like: [['(?:is )?liked?'], ['loved']],
  subscribed: [['(?:is )?(?:subscribed|premium|paid)'], ['level|tier|plan']],
  platform: [['(?:.* )?platform'], ['os|client|device type']],
};

/** The same for the fields that only lookups have. */
const lookupPatterns: typeof patterns = {
  payee_id: [
    ['(?:payee|writer|owner|right holder|recipient)(?: id| name)?'],
    ['.*(?:payee|writer|composer|publisher|collaborator|party)(?: id| name)?', 'name'],
  ],
  share: [['(?:.* )?(?:share|split|percent|percentage|pct|ownership)'], []],
  work: [[`(?:work|${song})(?: id| code)`], ['work', song, 'id']],
  valid_from: [['(?:valid|effective) (?:from|date)'], ['(?:start|effective|from|since)(?: date)?']],
  label_id: [['label (?:id|code)'], []],
  label: [['(?:record )?label(?: name)?'], []],
  year: [['(?:release )?year'], []],
  month: [['(?:.* )?(?:month|period)'], []],
  amount: [['amount|(?:net )?revenue|pool'], ['.*(?:amount|revenue|income|total|net).*']],
  currency: [['currency(?: code)?'], ['ccy']],
  territory: [['territory|country(?: code)?'], ['region|market']],
  tier: [['tier'], ['plan']],
  subscn_start_dt: [['(?:.* )?(?:start|started|from|since).*'], ['.*(?:created|subscribed).*']],
  subscn_end_dt: [['(?:ended|end|until|to)(?: at| date)?'], ['.*(?:end|expir|cancel|until).*']],
  quantity: [['quantity|unit|qty|(?:total )?(?:stream|play)(?: ?count)?|count'], []],
};

/** The words of a name, without plurals. */
export function phraseOf(name: string): string {
  return wordsOf(name.replaceAll('%', ' percent '))
    .map((word) => word.replace(/(?<=[a-z]{2}[^su])s$/, ''))
    .join(' ');
}

export const guessableFields: readonly string[] = Object.keys(patterns);

/** The likeliest of some names for a field. Of equally likely ones, the shortest. */
export function likeliestName(field: string, names: readonly string[]): { name: string; sure: boolean } | undefined {
  const [sure = [], doubtful = []] = patterns[field] ?? lookupPatterns[field] ?? [];
  for (const pattern of [...sure, ...doubtful]) {
    const whole = new RegExp(`^(?:${pattern})$`);
    const [name, rival] = names.filter((one) => whole.test(phraseOf(one))).sort((a, b) => a.length - b.length);
    if (name !== undefined) return { name, sure: sure.includes(pattern) && rival === undefined };
  }
  return undefined;
}
