import { DAY, linesOver, spreadOverWindow } from './calendar.js';
import { artistId, LABEL_NAMES, labelId, songId } from './catalogue.js';
import { userId } from './listeners.js';
import { below, createTrait, pick, pickSkewed, type Random } from './random.js';
import type { SampleFile } from './sample-file.js';
import type { World } from './world.js';

const OTHER_PAGES = ['Home', 'Settings', 'Help', 'Upgrade', 'Logout'];
const TOWNS = ['Sampleton, AA', 'Mockford, BB', 'Testbury, CC', 'Fixture Falls, DD', 'Dummyvale, EE'];
const USER_AGENTS = ['SamplePlayer/4.2 (Phone)', 'SamplePlayer/4.1 (Tablet)', '"SampleBrowser/12.0 (Desktop; x64)"'];

export function eventFiles({ plan, catalogue, listeners }: World, random: Random): SampleFile[] {
  const town = createTrait(plan.seed, 'town');
  const userAgent = createTrait(plan.seed, 'user agent');
  // A user has one session a day.
  const sessions = new Map<number, { id: number; day: number; items: number }>();
  let sessionCount = 0;

  function songPlayedBy(user: number, seconds: number): { artist: string; song: string; length: number } {
    const song = listeners.songFor(user, random, seconds);
    const title = catalogue.title(song);
    const spelling = random();
    return {
      artist: catalogue.artistName(catalogue.leadArtist(song)),
      song: spelling < 0.08 ? `${title} (Bootleg)` : spelling < 0.12 ? title.toUpperCase() : title,
      length: catalogue.seconds(song),
    };
  }

  function eventAt(seconds: number): string {
    const user = listeners.activeUser(random, seconds);
    const day = Math.floor(seconds / DAY);
    const known = sessions.get(user);
    const session = known?.day === day ? known : { id: ++sessionCount, day, items: 0 };
    sessions.set(user, session);
    const played = random() < 0.85 ? songPlayedBy(user, seconds) : undefined;
    return JSON.stringify({
      page: played ? 'NextSong' : pickSkewed(OTHER_PAGES, random()),
      ts: Math.floor(seconds * 1000),
      userId: userId(user),
      firstName: listeners.firstName(user),
      lastName: listeners.lastName(user),
      gender: listeners.gender(user),
      level: listeners.isSubscribed(user, seconds) ? 'paid' : 'free',
      song: played?.song ?? null,
      artist: played?.artist ?? null,
      length: played?.length ?? null,
      sessionId: session.id,
      itemInSession: session.items++,
      location: pickSkewed(TOWNS, town(user)),
      userAgent: pickSkewed(USER_AGENTS, userAgent(user)),
    });
  }

  return spreadOverWindow(plan, plan.events).map((span) => ({
    path: `log_data/${span.name}-events.json`,
    records: linesOver(span, plan, random, eventAt),
  }));
}

export function* songRows({ plan, catalogue }: World): Generator<string> {
  const debut = createTrait(plan.seed, 'debut');
  const origin = createTrait(plan.seed, 'origin');
  for (let song = 0; song < plan.songs; song++) {
    const artist = catalogue.leadArtist(song);
    const located = origin(artist) < 0.6;
    yield JSON.stringify({
      song_id: songId(song),
      title: catalogue.title(song),
      album: catalogue.album(song),
      duration: catalogue.seconds(song),
      year: debut(artist) < 0.1 ? 0 : 1985 + below(40, debut(artist)),
      artist_id: artistId(artist),
      artist_name: catalogue.artistName(artist),
      label_id: labelId(catalogue.label(song)),
      label: LABEL_NAMES[catalogue.label(song)],
      artist_location: located ? pick(TOWNS, origin(artist) / 0.6) : '',
      artist_latitude: located ? below(10_000, origin(artist)) / 100 : null,
      artist_longitude: located ? below(10_000, debut(artist)) / 100 : null,
    });
  }
}
