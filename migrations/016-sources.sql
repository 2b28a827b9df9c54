alter table files
  -- For a file of a declared source, whose name is in `feed`: the feed that it fills, and the version of the declaration
  -- that it was last read with.
  add declared_feed text,
  add declaration text,
  -- What its records took from its folders or from `import --user`. The same bytes are other records in another context.
  add context text not null default '';

-- What each batch found in a source's files, so that the next can tell when they change.
create table source_fields (
  source text not null,
  batch_id integer not null references batches,
  -- Of the headers and keys, declared or not.
  names text[] not null,
  records bigint not null default 0,
  -- For each declared field, the number of those records that had it.
  filled jsonb not null default '{}',
  primary key (source, batch_id)
);

-- The names that plays of declared sources gave, each as its earliest play spelt it.
create table named_songs (
  song_id text collate "C" primary key,
  start_ms bigint not null,
  title text collate "C" not null,
  artist_id text collate "C"
);

create table named_artists (
  artist_id text collate "C" primary key,
  start_ms bigint not null,
  name text collate "C" not null
);

alter table touched_song_partitions alter artist_id drop not null;

create or replace view star.songs as
select song_id, title, duration, year, artist_id from current_songs
union all
select song_id, title collate "default", null, null, artist_id from named_songs named
where not exists (select from current_songs where song_id = named.song_id);

-- An artist id can come with several names. The one on most songs of the catalogue wins, and then that of the plays.
create or replace view star.artists as
select distinct on (artist_id)
  artist_id, artist_name as name, artist_location as location, artist_latitude as latitude, artist_longitude as longitude
from (
  select
    artist_id, artist_name, artist_location, artist_latitude, artist_longitude, song_id,
    count(artist_name) over (partition by artist_id, artist_name) as songs
  from current_songs
  union all
  select artist_id, name, null, null, null, null, 0 from named_artists
) as named
order by artist_id, songs desc, artist_name, artist_latitude is null, artist_location is null, song_id;
