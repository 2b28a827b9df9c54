// What services call the fields of a play. A name is matched as its words, in lower case and without plurals.

const song = '(?:song|track|recording|content|media|item)';
const person = '(?:user|listener|member|customer|account|subscriber|profile)';
const when = '(?:time|timestamp|ts|at|date|datetime|utc|ms)';

/** For each field the patterns that leave no doubt, and then those that do. Fields take their columns in this order. */
const patterns: Record<string, readonly [sure: string[], doubtful: string[]]> = {
  user_id: [
    [`(?:.* )?${person} ?(?:id|uuid|key)`, `${person}(?: ?name)?`, 'uid'],
    [`.*${person}.*`, '.*id number', 'who'],
  ],
  event_id: [['(?:event|play|listen|stream|scrobble) ?(?:id|uuid)'], ['(?:uu)?id']],
  session_id: [['(?:.* )?session(?: ?id)?'], []],
  station_id: [['(?:.* )?station(?: ?id)?'], ['channel(?: id)?']],
  isrc: [['(?:.* )?isrc'], []],
  artist_id: [['(?:.* )?artist ?(?:id|uri)'], []],
  song_id: [[`(?:.* )?${song} ?id`], [`.*${song} uri`]],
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

export function wordsOf(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/)
    .filter((word) => word !== '')
    .map((word) => word.replace(/(?<=[a-z]{2}[^su])s$/, ''))
    .join(' ');
}

export const guessableFields: readonly string[] = Object.keys(patterns);

/** The likeliest of some names for a field. Of equally likely ones, the shortest. */
export function likeliestName(field: string, names: readonly string[]): { name: string; sure: boolean } | undefined {
  const [sure = [], doubtful = []] = patterns[field] ?? [];
  for (const pattern of [...sure, ...doubtful]) {
    const whole = new RegExp(`^(?:${pattern})$`);
    const [name, rival] = names.filter((one) => whole.test(wordsOf(one))).sort((a, b) => a.length - b.length);
    if (name !== undefined) return { name, sure: sure.includes(pattern) && rival === undefined };
  }
  return undefined;
}
