import { dayText, linesOver, spreadOverWindow, timeText } from './calendar.js';
import { artistId, songId, stationId } from './catalogue.js';
import { userId } from './listeners.js';
import { below, pick, type Random, skewedBelow } from './random.js';
import type { SampleFile } from './sample-file.js';
import type { World } from './world.js';

/** A time is a number until a fault replaces it with text. */
interface Play {
  user: string;
  song: string;
  artist: string;
  logged: number | string;
  start: number | string;
  end: number | string;
  geo: string;
  station: string;
  endType: string;
  like: string;
  dislike: string;
  malformed: boolean;
}

/** Between them they give every reason code of the standard rules. */
const FAULTS: readonly ((play: Play) => Partial<Play>)[] = [
  () => ({ user: '' }),
  () => ({ song: '' }),
  () => ({ logged: '' }),
  () => ({ start: '0' }),
  () => ({ end: '' }),
  () => ({ logged: 'pending' }),
  () => ({ start: 'soon' }),
  () => ({ end: 'later' }),
  () => ({ endType: '7' }),
  () => ({ like: '2' }),
  () => ({ dislike: 'maybe' }),
  () => ({ malformed: true }),
  () => ({ like: '1', dislike: '1' }),
  (play) => ({ start: play.end, end: play.start }),
  (play) => ({ song: `X${play.song}`, artist: '' }),
  (play) => ({ station: `X${play.station}`, geo: '' }),
];

function playAt(seconds: number, { plan, catalogue, listeners, geoOfStation }: World, random: Random): Play {
  const user = listeners.activeUser(random, seconds);
  const song = listeners.songFor(user, random, seconds);
  const station = skewedBelow(plan.stations, 5, random());
  const ending = random();
  const completed = ending < 0.6;
  const length = Math.round(catalogue.seconds(song));
  const start = Math.floor(seconds);
  const end = start + (completed ? length : 1 + below(length - 1, random()));
  const opinion = random();
  const neutral = random() < 0.05 ? '' : '0';
  const play: Play = {
    user: userId(user),
    song: songId(song),
    artist: random() < 0.05 ? '' : artistId(catalogue.leadArtist(song)),
    logged: end + below(30, random()),
    start,
    end,
    geo: random() < 0.05 ? '' : geoOfStation(station),
    station: stationId(station),
    endType: completed ? '0' : ending < 0.85 ? '1' : ending < 0.95 ? '2' : ending < 0.98 ? '3' : '',
    like: opinion < (completed ? 0.3 : 0.1) ? '1' : neutral,
    dislike: opinion > (completed ? 0.98 : 0.8) ? '1' : neutral,
    malformed: false,
  };
  return random() < plan.rejectShare ? { ...play, ...pick(FAULTS, random())(play) } : play;
}

function asCsv(play: Play): string {
  const head = `${play.user},${play.song},${play.artist},${play.logged},${play.start},${play.end}`;
  if (play.malformed) return head;
  return `${head},${play.geo},${play.station},${play.endType},${play.like},${play.dislike}`;
}

const webTime = (time: number | string): string => (typeof time === 'number' ? timeText(time) : time);

function asXml(play: Play): string {
  return `<record>
<user_id>${play.user}</user_id>
<song_id>${play.song}</song_id>
<artist_id>${play.artist}</artist_id>
<timestamp>${webTime(play.logged)}</timestamp>
<start_ts>${webTime(play.start)}</start_ts>
<end_ts>${webTime(play.end)}</end_ts>
<geo_cd>${play.geo}${play.malformed ? '</geo>' : '</geo_cd>'}
<station_id>${play.station}</station_id>
<song_end_type>${play.endType}</song_end_type>
<like>${play.like}</like>
<dislike>${play.dislike}</dislike>
</record>`;
}

export function mobFiles(world: World, random: Random): SampleFile[] {
  return spreadOverWindow(world.plan, world.plan.mob).map((span) => ({
    path: `mob/${span.name}.csv`,
    records: linesOver(span, world.plan, random, (seconds) => asCsv(playAt(seconds, world, random))),
  }));
}

export function webFiles(world: World, random: Random): SampleFile[] {
  return spreadOverWindow(world.plan, world.plan.web).map((span) => ({
    path: `web/${span.name}.xml`,
    header: '<records>',
    records: linesOver(span, world.plan, random, (seconds) => asXml(playAt(seconds, world, random))),
    footer: '</records>',
  }));
}

export function streamFiles({ plan, listeners }: World, random: Random): SampleFile[] {
  const streamAt = (seconds: number): string => {
    const user = listeners.activeUser(random, seconds);
    return `${userId(user)},${Math.floor(seconds)},${songId(listeners.songFor(user, random, seconds))},${dayText(seconds)}`;
  };
  return spreadOverWindow(plan, plan.streams).map((span) => ({
    path: `streams/${span.name}.csv`,
    records: linesOver(span, plan, random, streamAt),
  }));
}
