-- The big lookups have no index: they are only ever read in bulk, and one batch writes at a time.
create table stations (
  station_id text collate "C" primary key,
  geo_cd text collate "C" not null,
  batch_id integer not null
);

create table song_artists (
  song_id text collate "C" not null,
  lead_artist_id text collate "C" not null,
  artist_ids text[] collate "C" not null,
  royalty numeric,
  batch_id integer not null
);

create table subscriptions (
  user_id text collate "C" not null,
  start_ms bigint not null,
  end_ms bigint,
  batch_id integer not null
);

-- Artist ids between ampersands, as in '&A1&A2&': a substring search is quicker than unpacking an array per play.
create table follows (
  user_id text collate "C" not null,
  artists text collate "C" not null,
  batch_id integer not null
);

-- Plays and their duplicates. (id, checksum) is a hash of the cleaned record; copy tells equal plays apart.
create table plays_stored (
  id bigint not null,
  checksum bigint not null,
  position bigint not null,
  start_ms bigint not null,
  end_ms bigint,
  logged_ms bigint,
  day date not null,
  file_id integer not null,
  batch_id integer not null,
  written_by integer not null,
  copy integer not null,
  utc_offset_minutes smallint not null,
  song_end_type smallint,
  duplicate boolean not null,
  subscribed boolean not null,
  follower boolean not null default false,
  liked boolean,
  disliked boolean,
  user_id text collate "C" not null,
  song_id text collate "C",
  artist_id text collate "C",
  station_id text collate "C",
  geo_cd text collate "C",
  -- The song's rate when the play was loaded, as exact decimal text.
  royalty text collate "C",
  session_id text,
  location text,
  user_agent text,
  first_name text,
  last_name text,
  gender text,
  title text,
  artist_name text,
  match_key text collate "C"
) partition by range (day);

create view plays as
select *, abs(end_ms - start_ms) as duration_ms from plays_stored
where not duplicate and written_by <> all (array(select id from unpublished_batches));

create table reports.top_10_stations (
  batchid integer not null,
  rank integer not null,
  station_id text collate "C" not null,
  total_distinct_songs_played bigint not null,
  distinct_user_count bigint not null,
  primary key (batchid, rank)
);

create table reports.users_behaviour (
  batchid integer not null,
  rank integer not null,
  user_type text collate "C" not null,
  duration numeric not null,
  primary key (batchid, rank)
);

create table reports.connected_artists (
  batchid integer not null,
  rank integer not null,
  artist_id text collate "C" not null,
  user_count bigint not null,
  primary key (batchid, rank)
);

create table reports.top_10_royalty_songs (
  batchid integer not null,
  rank integer not null,
  song_id text collate "C" not null,
  revenue numeric not null,
  duration numeric not null,
  rate_per_minute numeric not null,
  primary key (batchid, rank)
);

create table reports.top_10_unsubscribed_users (
  batchid integer not null,
  rank integer not null,
  user_id text collate "C" not null,
  duration numeric not null,
  primary key (batchid, rank)
);

-- Each report has a daily twin, with a day in place of the batch.
do $$
declare
  name text;
begin
  foreach name in array array[
    'top_10_stations', 'users_behaviour', 'connected_artists', 'top_10_royalty_songs', 'top_10_unsubscribed_users'
  ] loop
    execute format('create table reports.%I (day date not null, like reports.%I)', 'daily_' || name, name);
    execute format('alter table reports.%I drop batchid, add primary key (day, rank)', 'daily_' || name);
  end loop;
end $$;
