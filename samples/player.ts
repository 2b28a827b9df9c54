/** A declared source for an app's nested events, one to a line. */
export const playerSource = {
  feed: 'plays',
  where: { type: ['track_end'] },
  fields: {
    event_id: 'id',
    user_id: 'user.id',
    title: 'track.name',
    artist_name: 'track.artists[0].name',
    end: 'ts',
    duration: { from: 'ms_played', unit: 'ms' },
    song_end_type: { from: 'reason', map: { done: 0, next: 1 }, default: 3 },
    geo_cd: { value: 'IT' },
  },
};
