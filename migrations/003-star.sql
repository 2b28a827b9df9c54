create table catalogue (
  song_id text collate "C" primary key,
  title text,
  duration double precision,
  year integer,
  artist_id text collate "C" not null,
  artist_name text collate "C",
  artist_location text collate "C",
  artist_latitude double precision,
  artist_longitude double precision,
  match_key text collate "C",
  batch_id integer not null
);

-- Lake partitions of songs that a batch changed, with those a song moved out of.
create table touched_song_partitions (
  batch_id integer not null,
  year integer,
  artist_id text collate "C" not null
);
create index on touched_song_partitions (batch_id);

-- The days on which events named a song, so that its late arrival reads only those.
create table song_mentions (
  match_key text collate "C" not null,
  day date not null,
  primary key (match_key, day)
);

-- One row per user with a play. level_order is the newest play's start, doubled, plus 1 if it was paid.
create table listeners (
  user_id text collate "C" not null,
  level_order bigint not null
) with (fillfactor = 70);

create table listener_names (
  user_id text collate "C" primary key,
  start_ms bigint not null,
  first_name text collate "C",
  last_name text collate "C",
  gender text collate "C"
);

create view songplays_by_day as
select
  day as play_day,
  id # copy as songplay_id,
  timestamptz 'epoch' + start_ms * interval '1 millisecond' as start_time,
  user_id,
  case when subscribed then 'paid' else 'free' end as level,
  song_id,
  artist_id,
  session_id,
  location,
  user_agent,
  extract(year from day)::integer as year,
  extract(month from day)::integer as month
from plays;

create view star.songplays as
select songplay_id, start_time, user_id, level, song_id, artist_id, session_id, location, user_agent, year, month
from songplays_by_day;

create view star.users as
select user_id, first_name, last_name, gender, case when level_order % 2 = 1 then 'paid' else 'free' end as level
from listeners
left join listener_names using (user_id);

create view star.songs as select song_id, title, duration, year, artist_id from catalogue;

-- An artist id can come with several names. The one on most songs wins, whatever order the songs came in.
create view star.artists as
select distinct on (artist_id)
  artist_id, artist_name as name, artist_location as location, artist_latitude as latitude, artist_longitude as longitude
from (select *, count(artist_name) over (partition by artist_id, artist_name) as songs from catalogue) as named
order by artist_id, songs desc, artist_name, artist_latitude is null, artist_location is null, song_id;

create view time_by_day as
select
  day as play_day,
  timestamptz 'epoch' + start_ms * interval '1 millisecond' as start_time,
  ((start_ms / 60000 + utc_offset_minutes + 1440) / 60 % 24)::integer as hour,
  extract(day from day)::integer as day,
  extract(week from day)::integer as week,
  extract(isodow from day)::integer as weekday,
  extract(year from day)::integer as year,
  extract(month from day)::integer as month
from (select distinct start_ms, utc_offset_minutes, day from plays) as starts;

create view star.time as select start_time, hour, day, week, weekday, year, month from time_by_day;
