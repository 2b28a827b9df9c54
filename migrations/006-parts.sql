-- The new tables, beside the old. The upgrade then moves the facts and lookups, and the next migration drops what held them.

create table upgrade_steps (name text primary key);

alter table batches
  drop constraint batches_kind_check,
  -- Its folders that lie inside the home, relative to it. They outrank those in `settings` and `request`.
  add places jsonb not null default '{}',
  add lookups_withdrawn boolean not null default false,
  -- The days of its facts, known once it is validated.
  add first_day date,
  add last_day date;

alter table files
  -- The zone that it was last read in.
  add timezone text,
  -- It came with a folder that was merely run again, so it is no second delivery.
  add rerun boolean not null default false;
update files set timezone = settings ->> 'timezone' from batches where batches.id = batch_id;

-- Parquet files under the archive's root, of a fact or of what a batch sent for a lookup. None changes once it is written.
create table parts (
  id integer generated always as identity primary key,
  kind text not null,
  key text not null unique,
  -- The archive that it was written to, and the home that this lies in, if it lies in one.
  archive text not null,
  home text,
  bytes bigint not null,
  sha256 text not null,
  rows bigint not null,
  counted bigint not null,
  once_rejected bigint not null,
  batches integer[] not null,
  -- The feeds' targets, each with its rules after a space.
  readings text[] not null,
  first_day date,
  last_day date,
  first_ms bigint,
  last_ms bigint,
  -- When another took its place. Readers that listed it before then may still need the file.
  retired_at timestamptz
);
create index on parts (kind, last_day);
create index on parts (retired_at) where retired_at is not null;

create view live_parts as select * from parts where retired_at is null;

-- A row is now about one part. Those of 0.1.0 have none until their day is moved.
alter table day_counts
  drop constraint day_counts_pkey,
  add id bigint generated always as identity primary key,
  add part_id integer,
  add unresolved bigint not null default 0;
create index on day_counts (fact, day);
create index on day_counts (part_id);

-- Stored plays were given other values.
alter table touched add restated boolean not null default false;

-- Days too old to have been restated when a lookup changed their plays.
create table stale_days (
  day date not null,
  batch_id integer not null,
  primary key (day, batch_id)
);

-- Changes whenever a lookup's versions do, which tells a reader whether its own copy is current.
create table lookup_revisions (
  target text primary key,
  revision text not null
);

-- A row for each time a file changed something. They have no index: they are read in bulk, and one batch writes at a time.
create table stations_versions (
  station_id text collate "C" not null,
  valid_from_ms bigint,
  geo_cd text collate "C",
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table song_artists_versions (
  song_id text collate "C" not null,
  valid_from_ms bigint,
  lead_artist_id text collate "C",
  artist_ids text collate "C",
  royalty text,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table subscriptions_versions (
  user_id text collate "C" not null,
  start_ms bigint not null,
  end_ms bigint,
  through_ms bigint,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table follows_versions (
  user_id text collate "C" not null,
  valid_from_ms bigint,
  artists text collate "C",
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table catalogue_versions (
  song_id text collate "C" not null,
  title text,
  duration double precision,
  year integer,
  artist_id text collate "C",
  artist_name text collate "C",
  artist_location text collate "C",
  artist_latitude double precision,
  artist_longitude double precision,
  match_key text collate "C",
  isrc text collate "C",
  album text,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table notifications_versions (
  notification_id text collate "C" not null,
  artist_ids text collate "C",
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table profiles_versions (
  user_id text collate "C" not null,
  updated_ms bigint,
  active boolean,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

-- Copies of the parts for `star.songplays` and `star.time`. Rows come and go a part at a time, so a range index finds them.
create table star_songplays (
  songplay_id bigint not null,
  start_ms bigint not null,
  part_id integer not null,
  day date not null,
  subscribed boolean not null,
  user_id text collate "C" not null,
  song_id text collate "C",
  artist_id text collate "C",
  session_id text,
  location text,
  user_agent text
);
create index on star_songplays using brin (part_id int4_minmax_multi_ops) with (autosummarize = on);

create table star_time (
  start_ms bigint not null,
  part_id integer not null,
  day date not null,
  utc_offset_minutes smallint not null
);
create index on star_time using brin (part_id int4_minmax_multi_ops) with (autosummarize = on);

-- Which parts those two hold, and what else their rows depend on.
create table star_copies (
  name text not null,
  part_id integer not null,
  basis text not null,
  rows bigint not null,
  primary key (name, part_id)
);
