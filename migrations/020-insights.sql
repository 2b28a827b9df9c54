-- As `daily_lyrics_concentration`, from the same stored days. A lyric's views are added up over the period first.
create view lyrics_concentration_by_period as
select
  unit, period, dimensions, country, application,
  sum(least(lyrics, ceil((total_views / 2 - views_above) / views)))::bigint as lyrics,
  max(total_lyrics)::bigint as total_lyrics,
  max(total_views)::bigint as total_views
from (
  select
    unit, period, dimensions, country, application, views, count(*) as lyrics,
    sum(views * count(*)) over (whole order by views desc) - views * count(*) as views_above,
    sum(views * count(*)) over whole as total_views,
    sum(count(*)) over whole as total_lyrics
  from (
    select unit, date_trunc(unit, day::timestamp)::date as period, dimensions, country, application, sum(views) as views
    from (values ('week'), ('month')) as units (unit), daily_lyrics_tiers, unnest(string_to_array(ids, E'\x1f')) as abstract_id
    group by unit, period, dimensions, country, application, abstract_id
  ) totals
  group by unit, period, dimensions, country, application, views
  window whole as (partition by unit, period, dimensions, country, application)
) tiers
where views_above < total_views / 2
group by unit, period, dimensions, country, application;

create view reports.weekly_lyrics_concentration as
select period as week, dimensions, country, application, lyrics, total_lyrics, total_views
from lyrics_concentration_by_period where unit = 'week';

create view reports.monthly_lyrics_concentration as
select period as month, dimensions, country, application, lyrics, total_lyrics, total_views
from lyrics_concentration_by_period where unit = 'month';
