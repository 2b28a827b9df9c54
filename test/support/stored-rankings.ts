const tables = {
  'top-stations': 'top_10_stations',
  'user-behaviour': 'users_behaviour',
  'connected-artists': 'connected_artists',
  'royalty-songs': 'top_10_royalty_songs',
  'unsubscribed-users': 'top_10_unsubscribed_users',
};

/** The five reports of a `day` or a `batchid` in the schema `reports`, shaped as the commands give them. */
export async function storedRankings(home, { day, batchid }: { day?: string; batchid?: number }) {
  const [prefix, where] = day ? ['daily_', `day = '${day}'`] : ['', `batchid = ${batchid}`];
  const reports = {};
  for (const [name, table] of Object.entries(tables)) {
    const rows = await home.query(`select * from reports.${prefix}${table} where ${where} order by rank`);
    reports[name] = rows.map(({ batchid, day, rank, rate_per_minute, ...row }) => ({
      ...row,
      ...(row.duration && { duration: Number(row.duration) }),
    }));
  }
  return reports;
}
