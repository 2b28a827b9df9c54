/** What readers call the columns whose names don't say it. */
const headings: Record<string, string> = {
  artist_id: 'Artist',
  song_id: 'Song',
  user_id: 'Listener',
  payee_id: 'Payee',
  station_id: 'Station',
  notification_id: 'Notification',
  abstract_id: 'Lyrics',
  entry_id: 'Entry',
  for_month: 'For month',
  isrc: 'ISRC',
  geo_cd: 'Country',
  users: 'Listeners',
  ctr: 'Click rate',
  ctr_low: 'At least',
  ctr_high: 'At most',
  baseline_ctr: 'If sent to all',
  targeted: 'Reached',
  wcss: 'Spread within clusters',
  raw: 'As it was sent',
  path: 'File',
  seconds: 'Time',
  per: 'Step',
  limit: 'Rows',
  streaming_listeners: 'Listeners with a stream',
  of_which_adjusted: 'Of which adjusted later',
  advance_left: 'Advance left to recoup',
  suggested_song_id: "Suggestion's id",
  sent_song_id: 'Id as sent',
};

/** Of a column, an option or a report. */
export function labelOf(name: string): string {
  const words = name.replace(/[-_]/g, ' ').replace(/\bctr\b/, 'click rate');
  return Object.hasOwn(headings, name) ? (headings[name] as string) : words.charAt(0).toUpperCase() + words.slice(1);
}
