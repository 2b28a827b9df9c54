"""Usage: duckdb_pages.py LAKE PAGES. Asks each page's questions of the lake's plays. PAGES has their days as JSON."""

import json
import sys
import time
from datetime import date, timedelta

import duckdb

from play_rules import Row

database = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})

SUMS = """count(*) as plays, count(*) filter (duration >= 30) as streams, round(sum(duration) / 3600, 4) as hours,
    round(100 * count_if(song_end_type = 1) / count(song_end_type), 4) as skip_rate"""
STREAMERS = "count(distinct if(duration >= 30, user_id, null))"


def query(sql: str) -> list[Row]:
    cursor = database.execute(sql)
    columns = [column[0] for column in cursor.description]
    return [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]


def between(days: dict) -> str:
    """On a stored column, so that row groups are skipped."""
    return f"day between '{days['from']}' and '{days['to']}'"


def days_before(days: dict) -> dict:
    first, last = date.fromisoformat(days["from"]), date.fromisoformat(days["to"])
    return {"from": first - (last - first) - timedelta(1), "to": first - timedelta(1)}


def step_name(day: str, per: str) -> str:
    return f"strftime(date_trunc('{per}', {day}), '{'%Y-%m' if per == 'month' else '%Y-%m-%d'}')"


def figures(where: str, period: dict) -> dict[str, list[Row]]:
    def totals(days: dict) -> list[Row]:
        return query(f"select {SUMS}, {STREAMERS} as listeners from plays where {where} and {between(days)}")

    return {
        "totals": totals(period),
        **({"previous_totals": totals(period["before"])} if period["before"] else {}),
        "listening": query(f"""
            select {step_name("step", period["per"])} as period, * exclude (step) from (
                select date_trunc('{period["per"]}', day) as step, {SUMS}, count(distinct user_id) as listeners,
                    {STREAMERS} as streaming_listeners
                from plays where {where} and {between(period)} group by step)
            order by 1"""),
    }


def chart(column: str, name: str, where: str, period: dict) -> list[Row]:
    """Listeners are counted only where they show, or break a tie."""
    streams = f"select {column} as item, user_id from plays where duration >= 30 and {where}"
    return query(f"""
        with now as not materialized ({streams} and {between(period)}),
        before as not materialized ({streams} and {between(days_before(period))}),
        leaders as (select item, count(*) as streams from now group by item qualify rank() over (order by streams desc) <= 10),
        chart as materialized (
            select item, count(*) as streams, count(distinct user_id) as listeners from now semi join leaders using (item)
            group by item order by streams desc, listeners desc, item limit 10
        ), earlier as materialized (
            select item, count(*) as streams, rank() over (order by streams desc) as best from before group by item
        ), ties as materialized (from earlier where streams in (select streams from earlier semi join chart using (item))),
        tied as (
            select item, count(distinct user_id) as listeners
            from before semi join (from ties qualify count(*) over (partition by streams) > 1) using (item) group by item
        ), previous as (
            select item, best - 1 + row_number() over (partition by streams order by listeners desc, item) as previous_rank
            from ties left join tied using (item)
        )
        select item as {name}, streams, listeners, previous_rank
        from chart left join previous using (item) order by streams desc, listeners desc, item""")


def service(period: dict, retention: dict) -> dict[str, list[Row]]:
    per, first = retention["per"], retention["from"]
    # One pass over the history serves both questions. Of all that is older, it matters only who was there.
    database.execute(f"""
        create or replace temp table visits as
        select distinct user_id, date_trunc('{per}', greatest(day, date '{first}' - interval 2 {per})) as step
        from plays where day <= '{retention["to"]}'""")
    return {
        **figures("true", period),
        "songs": chart("song_id", "song_id", "true", period),
        "artists": chart("artist_id", "artist_id", "true", period),
        "countries": chart("geo_cd", "country", "true", period),
        "segments": query(f"""
            with gaps as (
                select step, date_diff('{per}', lag(step) over (partition by user_id order by step), step) as gap from visits)
            select {step_name("step", per)} as period, count(*) filter (gap is null) as new, count(*) filter (gap = 1) as retained,
                count(*) filter (gap > 1) as returned, lag(count(*), 1, 0) over (order by step) - retained as lapsed
            from gaps group by step qualify step >= '{first}' order by step"""),
        "cohorts": query(f"""
            with joined as (select user_id, min(step) as joined from visits group by 1 having joined >= '{first}')
            select {step_name("joined", per)} as cohort, date_diff('{per}', joined, step) as age, count(*) as listeners
            from visits join joined using (user_id) group by joined, age order by 1, 2"""),
    }


def subject(where: str, period: dict) -> dict[str, list[Row]]:
    first, last = f"date '{period['from']}'", f"date '{period['to']}'"
    return {
        "played": query(f'select min(day)::text as "from", max(day)::text as "to" from plays where {where}'),
        **figures(where, period),
        "monthly_listeners": query(f"""
            with heard as (select distinct user_id, day from plays where duration >= 30 and {where} and day between {first} - 27 and {last})
            select shown::text as day, count(distinct user_id) as listeners
            from (select unnest(generate_series({first}, {last}, interval 1 day))::date as shown)
            join heard on heard.day between shown - 27 and shown group by shown order by shown"""),
        "countries": chart("geo_cd", "country", where, period),
    }


def page(period: dict, retention: dict | None = None, artist: dict | None = None, song: dict | None = None) -> dict:
    if song:
        return subject(f"song_id = '{song['song_id']}'", period)
    if artist:
        where = f"artist_id = '{artist['artist_id']}'"
        return {**subject(where, period), "songs": chart("song_id", "song_id", where, period)}
    return service(period, retention)


def main(lake: str, pages: str) -> None:
    database.execute("set enable_progress_bar = false; set parquet_metadata_cache = true")
    database.execute("set file_search_path = ?", [lake])
    database.execute("create view plays as from read_parquet('plays/*/*/*.parquet', hive_partitioning = false)")
    answers = []
    for asked in json.loads(pages):
        started = time.perf_counter()
        answers.append({"data": page(**asked), "seconds": time.perf_counter() - started})
    print(json.dumps(answers))


if __name__ == "__main__":
    main(*sys.argv[1:])
