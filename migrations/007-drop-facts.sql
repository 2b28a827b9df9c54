-- The views of `star` are replaced, not dropped, so that grants and users' own views on them hold.

create or replace view star.songplays as
select
  songplay_id,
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
from star_songplays;

create or replace view star.time as
select
  timestamptz 'epoch' + start_ms * interval '1 millisecond' as start_time,
  ((start_ms / 60000 + utc_offset_minutes + 1440) / 60 % 24)::integer as hour,
  extract(day from day)::integer as day,
  extract(week from day)::integer as week,
  extract(isodow from day)::integer as weekday,
  extract(year from day)::integer as year,
  extract(month from day)::integer as month
from star_time;

create view current_songs as
select * from (select distinct on (song_id) * from catalogue_versions order by song_id, batch_id desc, file_id desc) newest
where not deleted;

create or replace view star.songs as select song_id, title, duration, year, artist_id from current_songs;

-- An artist id can come with several names. The one on most songs wins, whatever order the songs came in.
create or replace view star.artists as
select distinct on (artist_id)
  artist_id, artist_name as name, artist_location as location, artist_latitude as latitude, artist_longitude as longitude
from (select *, count(artist_name) over (partition by artist_id, artist_name) as songs from current_songs) as named
order by artist_id, songs desc, artist_name, artist_latitude is null, artist_location is null, song_id;

drop view songplays_by_day, time_by_day, plays, views, clicks;
drop table plays_stored, views_stored, clicks_stored, partitions, slice_counts, song_mentions, counted_users;
drop table stations, song_artists, subscriptions, follows, catalogue, notifications, profiles, upgrade_steps;
drop function segment_part;
drop schema spinmill_staging, spinmill_partitions cascade;

create view notifications as
select distinct notification_id, unnest(string_to_array(artist_ids, E'\x1f')) as artist_id
from (
  select distinct on (notification_id) * from notifications_versions order by notification_id, batch_id desc, file_id desc
) newest
where not deleted;

alter table day_counts alter part_id set not null;
