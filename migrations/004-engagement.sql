create table profiles (
  updated_ms bigint not null,
  batch_id integer not null,
  active boolean not null,
  user_id text collate "C" not null
);

create table views_stored (
  id bigint not null,
  checksum bigint not null,
  position bigint not null,
  viewed_ms bigint not null,
  day date not null,
  file_id integer not null,
  batch_id integer not null,
  written_by integer not null,
  copy integer not null,
  duplicate boolean not null,
  country text collate "C",
  application text collate "C",
  product text collate "C",
  abstract_id text collate "C",
  artist_id text collate "C",
  guid text collate "C",
  user_id text collate "C"
) partition by range (day);

-- A segment is the three dimensions in one value. No id holds a control character, so one can join them.
create view views as
select *, concat(country, E'\x1f', application, E'\x1f', product) as segment from views_stored
where not duplicate and written_by <> all (array(select id from unpublished_batches));

create function segment_part(segment text, part integer) returns text
language sql immutable parallel safe
return nullif(split_part(segment, E'\x1f', part), '');

-- Distinct counts don't add up, so each mix of dimensions has rows of its own. `dimensions` names the mix.
create table reports.daily_active_devices (
  day date not null,
  dimensions text not null,
  country text collate "C",
  application text collate "C",
  product text collate "C",
  devices bigint not null
);
create index on reports.daily_active_devices (day, dimensions);

create table reports.daily_active_users (
  day date not null,
  dimensions text not null,
  country text collate "C",
  application text collate "C",
  product text collate "C",
  users bigint not null
);
create index on reports.daily_active_users (day, dimensions);

-- The users that daily_active_users takes to be active, so that a changed profile can correct past days by its own views.
create table counted_users (user_id text collate "C" not null);

-- Each group's lyrics in tiers, most viewed first: the tier_sizes[i] lyrics in tier_ids[i] have tier_views[i] views each.
create table daily_lyrics (
  day date not null,
  dimensions text not null,
  country text collate "C",
  application text collate "C",
  tier_views bigint[] not null,
  tier_sizes integer[] not null,
  tier_ids text[] collate "C" not null
);
alter table daily_lyrics alter tier_ids set storage external;
create index on daily_lyrics (day, dimensions);

create view daily_lyrics_tiers as
select day, dimensions, country, application, views, lyrics, ids, rank
from daily_lyrics,
  lateral (
    select *, sum(lyrics) over (order by views desc) - lyrics + 1 as rank
    from unnest(tier_views, tier_sizes, tier_ids) as tier (views, lyrics, ids)
  ) tiers;

create view reports.daily_lyrics_views as
select day, dimensions, country, application, rank, unnest(string_to_array(ids, E'\x1f')) as abstract_id, views
from daily_lyrics_tiers;

create view reports.daily_lyrics_concentration as
select
  day, dimensions, country, application,
  sum(least(lyrics, ceil((total_views / 2 - (through - views * lyrics)) / views)))::bigint as lyrics,
  max(total_lyrics) as total_lyrics,
  max(total_views)::bigint as total_views
from (
  select
    day, dimensions, country, application, views, lyrics,
    sum(views * lyrics) over (whole order by views desc) as through,
    sum(views * lyrics) over whole as total_views,
    sum(lyrics) over whole as total_lyrics
  from daily_lyrics_tiers
  window whole as (partition by day, dimensions, country, application)
) tiers
where through - views * lyrics < total_views / 2
group by day, dimensions, country, application;

-- How far each MySQL table has been copied.
create table pulls (
  feed text not null,
  source text not null,
  newest_ms bigint not null,
  pulled_at timestamptz not null default now(),
  primary key (feed, source)
);
