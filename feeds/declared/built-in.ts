import type { Declaration, Declarations, FieldMap } from '../../settings/declaration.js';

const lastfmJson: Declaration = {
  feed: 'plays',
  description: "Last.fm's pages of recent tracks, saved as a JSON list",
  records: 'track',
  fields: {
    user_id: { value: 'me' },
    title: 'name',
    artist_name: { from: ['artist.#text', 'artist.name'], ifBlank: 'reject' },
    album: { from: 'album.#text', optional: true },
    // The track that is playing has no date yet.
    start: { from: 'date.uts', ifBlank: 'ignore' },
  },
};

/** A source of the same name in `config.json` takes the place of one of these. */
export const builtInSources: Declarations = {
  spotify: {
    feed: 'plays',
    description: "Spotify's account data and its extended streaming history",
    fields: {
      user_id: { from: 'username', default: 'me' },
      title: { from: ['master_metadata_track_name', 'trackName'], ifBlank: 'ignore' },
      artist_name: ['master_metadata_album_artist_name', 'artistName'],
      album: { from: 'master_metadata_album_album_name', optional: true },
      start: { from: 'offline_timestamp', where: { offline: true }, map: { 0: null, 1: null }, optional: true },
      end: { from: ['ts', 'endTime'], timezone: 'UTC' },
      logged: { from: 'ts', where: { offline: true }, timezone: 'UTC', optional: true },
      duration: { from: ['ms_played', 'msPlayed'], unit: 'ms' },
      geo_cd: { from: 'conn_country', map: { ZZ: null }, optional: true },
      song_end_type: { from: 'reason_end', map: { '': null, trackdone: 0, fwdbtn: 1, backbtn: 1 }, default: 3 },
      platform: { from: 'platform', optional: true },
    },
  },
  'apple-music': {
    feed: 'plays',
    description: "Apple Music Play Activity, from Apple's data download",
    where: { 'Event Type': ['PLAY_END', ''], 'End Reason Type': { not: 'FAILED_TO_LOAD' } },
    fields: {
      user_id: { from: 'Apple Id Number', default: 'me' },
      title: { from: ['Song Name', 'Content Name'], ifBlank: 'ignore' },
      artist_name: { from: ['Artist Name', 'Container Artist Name'], optional: true },
      album: { from: 'Album Name', optional: true },
      start: { from: 'Event Start Timestamp', timezone: 'UTC' },
      end: { from: 'Event End Timestamp', timezone: 'UTC' },
      duration: { from: 'Play Duration Milliseconds', unit: 'ms', ifNegative: 'unknown' },
      song_end_type: {
        from: 'End Reason Type',
        map: {
          '': null,
          NATURAL_END_OF_TRACK: 0,
          TRACK_SKIPPED_FORWARDS: 1,
          TRACK_SKIPPED_BACKWARDS: 1,
          PLAYBACK_MANUALLY_PAUSED: 2,
        },
        default: 3,
      },
    },
  },
  listenbrainz: {
    feed: 'plays',
    description: "ListenBrainz's export of listens",
    fields: {
      user_id: { from: 'user_name', default: 'me' },
      isrc: { from: 'track_metadata.additional_info.isrc', optional: true },
      title: 'track_metadata.track_name',
      artist_name: 'track_metadata.artist_name',
      album: { from: 'track_metadata.release_name', optional: true },
      start: 'listened_at',
      duration: {
        from: ['track_metadata.additional_info.duration_ms', 'track_metadata.additional_info.duration'],
        unit: ['ms', 's'],
        optional: true,
      },
    },
  },
  lastfm: {
    feed: 'plays',
    description: 'Last.fm scrobbles as CSV, with or without a header',
    columns: ['artist', 'album', 'track', 'date'],
    fields: {
      user_id: { from: ['user', 'username', 'user_id'], default: 'me' },
      title: 'track',
      artist_name: { from: 'artist', ifBlank: 'reject' },
      album: { from: 'album', optional: true },
      start: { from: ['uts', 'ts', 'utc_time', 'played_at', 'date'], timezone: 'UTC' },
    },
  },
  'lastfm-json': lastfmJson,
  'lastfm-api': {
    ...lastfmJson,
    description: "The answers of Last.fm's user.getRecentTracks",
    records: 'recenttracks.track',
  },
  deezer: {
    feed: 'plays',
    description: "The listening history in Deezer's workbook of personal data",
    fields: {
      user_id: { value: 'me' },
      isrc: 'ISRC',
      title: { from: 'Song Title', ifBlank: 'reject' },
      artist_name: 'Artist',
      album: 'Album Title',
      start: { from: 'Date', timezone: 'UTC' },
      duration: { from: 'Listening Time', ifNegative: 'unknown', ifBlank: 'reject' },
      platform: { from: 'Platform Name', optional: true },
    },
  },
  'youtube-music': {
    feed: 'plays',
    description: "YouTube Music's plays in Google Takeout's watch-history.json",
    where: { header: 'YouTube Music' },
    fields: {
      user_id: { value: 'me' },
      title: { from: 'title', strip: { start: 'Watched ' } },
      // What has no channel is a removed track, an advertisement or a visit.
      artist_name: { from: 'subtitles[0].name', strip: { end: ' - Topic' }, ifBlank: 'ignore' },
      start: 'time',
    },
  },
  rockbox: {
    feed: 'plays',
    description: "A portable player's .scrobbler.log",
    columns: ['artist', 'album', 'title', 'tracknum', 'length', 'rating', 'timestamp', 'musicbrainz_trackid'],
    csv: { separator: '\t', quotes: false, comments: '#' },
    // The player marks a line that it failed to write.
    where: { artist: { notStarting: '# FAILED' } },
    hiddenFiles: ['.scrobbler.log', '.scrobbler-timeless.log'],
    fields: {
      user_id: { value: 'me' },
      title: 'title',
      artist_name: { from: 'artist', map: { '<UNTAGGED>': null } },
      album: { from: 'album', map: { '<UNTAGGED>': null } },
      start: { from: 'timestamp', wallClock: '#TZ/UNKNOWN' },
      duration: { from: 'length', where: { rating: 'L' } },
      song_end_type: { from: 'rating', map: { L: 0, S: 1 }, ifBlank: 'reject' },
    },
  },
};

/** The fields that release 0.2.0 read otherwise. What it stored of a play can only be found by reading it so again. */
export const formerFields = new Map<Declaration | undefined, FieldMap>([
  [builtInSources.spotify, { start: { value: '' } }],
  [builtInSources.listenbrainz, { duration: { from: 'track_metadata.additional_info.duration_ms', unit: 'ms' } }],
  [builtInSources.lastfm, { start: { from: ['uts', 'ts', 'utc_time', 'date'], timezone: 'UTC' } }],
  [builtInSources.rockbox, { artist_name: 'artist', album: 'album' }],
]);
