import { DAY, linesOver, spreadOverWindow, timeText } from './calendar.js';
import { artistId, songId } from './catalogue.js';
import { userId } from './listeners.js';
import { below, createTrait, pick, pickSkewed, type Random } from './random.js';
import type { SampleFile } from './sample-file.js';
import type { World } from './world.js';

const COUNTRIES = ['US', 'IT', 'BR', 'GB', 'DE', 'IN', 'MX', 'FR', 'JP', 'ES', 'ID', 'AU'];
const LANGUAGES = ['en', 'es', 'it', 'pt', 'de', 'fr'];
const APPLICATIONS = ['android-player', 'ios-player', 'web-player', 'desktop-player'];
const OTHER_PRODUCTS = ['subtitle', 'translation', 'snippet'];
const AGE_RANGES = ['18-24', '25-34', '35-44', '45-54', '55+', 'NULL'];
const ABSENT = ['\\N', '-', ''];
const PROFILE_HEADER =
  'user_id\tuser_type\tuser_email\tapplication_id\tgender\tage_range\tlanguage\tcountry\tcreation_date\tlast_updated\tactive\tname';

function createHabits(seed: number) {
  const country = createTrait(seed, 'country');
  const application = createTrait(seed, 'application');
  return {
    country: (user: number): string => pickSkewed(COUNTRIES, country(user)),
    application: (user: number, device: number): string => pickSkewed(APPLICATIONS, application(user * 2 + device)),
  };
}

/** As `SELECT … INTO OUTFILE` writes them: tabs, no header, `\N` for null. */
export function viewFiles({ plan, catalogue, listeners }: World, random: Random): SampleFile[] {
  const habits = createHabits(plan.seed);
  const orAbsent = (value: string, share: number): string => (random() < share ? pick(ABSENT, random()) : value);
  let transaction = 0;

  function viewAt(seconds: number): string {
    const user = listeners.activeUser(random);
    const song = listeners.songFor(user, random);
    const artist = catalogue.leadArtist(song);
    const device = random() < 0.8 ? 0 : 1;
    // Old builds send seconds, new ones milliseconds.
    const isOldBuild = user % 10 === 0;
    const time = Math.floor(isOldBuild ? seconds : seconds * 1000);
    const product = random() < 0.75 ? 'lyrics' : pickSkewed(OTHER_PRODUCTS, random());
    const what = `${songId(song)}\t${artistId(artist)}\t${catalogue.title(song)}\t${catalogue.artistName(artist)}`;
    const where = `${user % 180}.25\t${user % 80}.5\tSampleton\t${orAbsent(habits.country(user), 0.02)}`;
    const request = `T${plan.start}-${++transaction}\tsample-token-${user}`;
    const client = `${orAbsent(`G${user}-${device}`, 0.03)}\t${orAbsent(habits.application(user, device), 0.01)}`;
    const viewer = `${orAbsent(userId(user), 0.2)}\t${isOldBuild ? 310 : 420}`;
    return `1\t${time}\t${product}\t${what}\t${where}\t${request}\t${client}\t\\N\t${viewer}\t\\N`;
  }

  return spreadOverWindow(plan, plan.views).map((span) => ({
    path: `views/${span.name}.tsv`,
    records: linesOver(span, plan, random, viewAt),
  }));
}

/** As `mysql --batch` prints them: tabs, a header, `NULL` for null. */
export function profileFiles({ plan, listeners }: World, random: Random): SampleFile[] {
  const habits = createHabits(plan.seed);

  function* profileRows(): Generator<string> {
    for (let user = 0; user < plan.users; user++) {
      const joined = listeners.joined(user);
      const email = random() < 0.1 ? 'NULL' : `listener${user + 1}@example.com`;
      const account = `${userId(user)}\t${random() < 0.7 ? 'email' : 'social'}\t${email}\t${habits.application(user, 0)}`;
      const person = `${listeners.gender(user)}\t${pick(AGE_RANGES, random())}\t${pickSkewed(LANGUAGES, random())}`;
      const name = `${listeners.firstName(user)} ${listeners.lastName(user)}`;
      const row = (updated: number, active: boolean): string =>
        `${account}\t${person}\t${habits.country(user)}\t${timeText(joined)}\t${timeText(updated)}\t${active ? 1 : 0}\t${name}`;
      const active = random() < 0.8;
      yield row(joined + 1 + below(50 * DAY, random()), active);
      // An outdated version after the current one: the newest must win, not the last.
      if (random() < plan.duplicateShare) yield row(joined, !active);
    }
  }

  return [{ path: 'profiles/profiles.tsv', header: PROFILE_HEADER, records: profileRows() }];
}
