export const viewFields = (
  'version dtimestamp product_type abstract_id artist_id track artist longitude latitude geoip_city country_code ' +
  'transaction_id usertoken guid api_application_id video_id user_id build_number next_dt'
).split(' ');

export const profileFields =
  'user_id user_type user_email application_id gender age_range language country creation_date last_updated active name'.split(
    ' ',
  );

/** Values that must reach no table, reject or log. */
export const personal = {
  usertoken: 'token-PERSONAL',
  longitude: '11.987654',
  latitude: '44.876543',
  user_email: 'PERSONAL@example.com',
  name: 'Name PERSONAL',
};
export const personalPattern = /PERSONAL|11\.987654|44\.876543/;

/** As `INTO OUTFILE` writes them. */
export function outfile(fields, rows) {
  const escaped = (value) =>
    value === null || value === undefined ? '\\N' : String(value).replace(/[\\\t\n]/g, '\\$&');
  return rows.map((row) => fields.map((name) => escaped({ ...personal, ...row }[name])).join('\t'));
}

let transactions = 0;

export function randomView(random, seconds) {
  const some = (prefix, count) =>
    random.pick([...Array.from({ length: count }, (_, index) => `${prefix}${index}`), null, '-']);
  return {
    dtimestamp: random.chance(0.5) ? seconds : seconds * 1000 + random.below(1000),
    product_type: random.pick(['lyrics', 'lyrics', 'lyrics', 'subtitle', null]),
    abstract_id: random.chance(0.4) ? some('L', 3) : some('L', 25),
    track: random.pick(['Tab\there', 'Line\nbreak', 'Back\\slash', '"Quoted', 'Déjà']),
    country_code: random.pick(['IT', ' IT ', 'US', 'br', '', null]),
    transaction_id: `t${++transactions}`,
    guid: some('g', 30),
    api_application_id: some('app', 2),
    user_id: some('u', 20),
  };
}

export function randomProfile(random, user, day) {
  return {
    user_id: user,
    active: random.pick([1, 1, 0]),
    creation_date: '2020-01-01 00:00:00',
    last_updated: `2024-01-${day} 10:00:00`,
  };
}
