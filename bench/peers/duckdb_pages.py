"""Usage: duckdb_pages.py FOLDER ARTIST SONG USER. Asks each page's questions of what duckdb_month.py stored."""

import json
import sys
import time
from datetime import date

import duckdb

from play_rules import Row

database = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})


def query(sql: str) -> list[Row]:
    cursor = database.execute(sql)
    columns = [column[0] for column in cursor.description]
    return [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]


def between(first: str, last: str) -> str:
    """On the stored column, so that row groups are skipped."""
    start, end = ((date.fromisoformat(day) - date(1970, 1, 1)).days * 86400 for day in (first, last))
    return f"start_ts >= {start} and start_ts < {end + 86400}"


NOW, BEFORE = between("2026-03-04", "2026-03-31"), between("2026-02-04", "2026-03-03")
YEAR = between("2026-01-01", "2026-12-31")
SUMS = """count(*) as plays, count(*) filter (duration >= 30) as streams, round(sum(duration) / 3600, 4) as hours,
    round(100 * count_if(song_end_type = 1) / count(song_end_type), 4) as skip_rate"""
# 1970 began on a Thursday. The week of 30 March is not over, so the page leaves it out.
VISITS = f"select distinct user_id, (day + 3) // 7 as week from plays where {between('1970-01-01', '2026-03-29')}"


def day_text(number: str) -> str:
    return f"(date '1970-01-01' + ({number})::int)::text"


def figures(where: str, now: str = NOW, period: str = day_text("day"), per: str = "day") -> dict[str, list[Row]]:
    def totals(days: str) -> list[Row]:
        listeners = "count(distinct if(duration >= 30, user_id, null)) as listeners"
        return query(f"select {SUMS}, {listeners} from plays where {where} and {days}")

    return {
        "totals": totals(now),
        **({"previous_totals": totals(BEFORE)} if now == NOW else {}),
        "listening": query(f"""
            select {period} as period, {SUMS}, count(distinct user_id) as listeners
            from plays where {where} and {now} group by {per} order by 1"""),
    }


def chart(column: str, name: str, where: str, now: str = NOW) -> list[Row]:
    """Listeners are counted only where they show, or break a tie."""
    streams = f"select {column} as item, user_id from plays where duration >= 30 and {where}"
    return query(f"""
        with now as not materialized ({streams} and {now}),
        before as not materialized ({streams} and {BEFORE if now == NOW else "false"}),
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


def service() -> dict[str, list[Row]]:
    monday = day_text("week * 7 - 3")
    return {
        **figures("true"),
        "songs": chart("song_id", "song_id", "true"),
        "artists": chart("artist_id", "artist_id", "true"),
        "countries": chart("geo_cd", "country", "true"),
        "segments": query(f"""
            with gaps as (select week, week - lag(week) over (partition by user_id order by week) as gap from ({VISITS}))
            select {monday} as period, count(*) filter (gap is null) as new, count(*) filter (gap = 1) as retained,
                count(*) filter (gap > 1) as returned, lag(count(*), 1, 0) over (order by week) - retained as lapsed
            from gaps group by week order by week"""),
        "cohorts": query(f"""
            with visits as materialized ({VISITS}), joined as (select user_id, min(week) as week from visits group by 1)
            select {day_text("joined.week * 7 - 3")} as cohort, visits.week - joined.week as age, count(*) as listeners
            from visits join joined using (user_id) group by joined.week, age order by 1, 2"""),
    }


def subject(where: str) -> dict[str, list[Row]]:
    return {
        "played": query(f"""
            select {day_text("min(day)")} as "from", {day_text("max(day)")} as "to" from plays where {where}"""),
        **figures(where),
        "monthly_listeners": query(f"""
            with blocks as (
                select user_id, min(day) as comes, max(day) + 28 as goes
                from plays where duration >= 30 and {where} group by user_id, day // 28
            ), stays as (select greatest(comes, lag(goes) over (partition by user_id order by comes)) as comes, goes from blocks),
            spans as (select comes, goes, count(*) as listeners from stays group by all)
            select {day_text("number")} as day, sum(listeners)::bigint as listeners
            from (select unnest(generate_series(20516, 20543)) as number) join spans on comes <= number and number < goes
            group by number order by number"""),
        "countries": chart("geo_cd", "country", where),
    }


def listener(where: str) -> dict[str, list[Row]]:
    query(f"select distinct year({day_text('day')}::date) from plays where {where}")
    month = f"left({day_text('day')}, 7)"
    return {
        **figures(where, YEAR, month, "1"),
        "artists": chart("artist_id", "artist_id", where, YEAR),
        "songs": chart("song_id", "song_id", where, YEAR),
        "discoveries": query(f"""
            select artist_id, {day_text("min(day)")} as first_played, count(*) as plays from plays where {where}
            group by artist_id having first_played >= '2026' order by plays desc, artist_id limit 10"""),
        "clock": query(f"""
            select (day + 3) % 7 + 1 as weekday, start_ts // 3600 % 24 as hour, count(*) as plays
            from plays where {where} and {YEAR} group by all order by 1, 2"""),
    }


def entries(column: str, where: str, limit: int) -> list[Row]:
    counts = f"select {column} as id, count(*) as plays from plays group by 1"
    return query(f"from ({counts}) where {where} order by plays desc, id limit {limit}")


def main(folder: str, artist: str, song: str, user: str) -> None:
    database.execute("set enable_progress_bar = false")
    database.execute("set file_search_path = ?", [folder])
    database.execute("create view plays as select *, start_ts // 86400 as day from 'plays/*/*.parquet'")
    of_artist = f"artist_id = '{artist}'"
    columns = {"artists": "artist_id", "songs": "song_id", "listeners": "user_id"}
    pages = {
        "service": service,
        "artist": lambda: {**subject(of_artist), "songs": chart("song_id", "song_id", of_artist)},
        "song": lambda: subject(f"song_id = '{song}'"),
        "listener": lambda: listener(f"user_id = '{user}'"),
        "artists": lambda: {"entries": entries("artist_id", "true", 600)},
        "search": lambda: {
            kind: entries(column, "contains(lower(id), '1001')", 20) for kind, column in columns.items()
        },
    }
    answers = {}
    for name, page in pages.items():
        started = time.perf_counter()
        answers[name] = {"data": page(), "seconds": time.perf_counter() - started}
    print(json.dumps(answers))


if __name__ == "__main__":
    main(*sys.argv[1:])
