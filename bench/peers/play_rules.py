"""The standard rules and the five reports, in SQL that Spark and DuckDB both run."""

from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

Row = dict[str, Any]

IDS = ["user_id", "song_id", "artist_id", "geo_cd", "station_id"]
TIMES = ["timestamp", "start_ts", "end_ts"]
FIELDS = ["user_id", "song_id", "artist_id", *TIMES, "geo_cd", "station_id", "song_end_type", "liked", "disliked"]

# <field>_sent is a field before cleaning, null when blank. Each engine cleans the ids and times its own way.
CLEANED_CODES = [
    f"try_cast(coalesce({field}_sent, '{blank}') as tinyint) as {field}"
    for field, blank in {"song_end_type": 3, "liked": 0, "disliked": 0}.items()
]

REJECT_WHEN = {
    "missing_user_id": "user_id is null",
    "missing_song_id": "song_id is null",
    **{f"missing_{time}": f"{time}_sent is null or {time}_sent = '0'" for time in TIMES},
    **{f"invalid_{time}": f"{time}_sent is not null and coalesce({time}, -1) < 0" for time in TIMES},
    "invalid_song_end_type": "coalesce(song_end_type, -1) not between 0 and 3",
    "invalid_like": "coalesce(liked, -1) not between 0 and 1",
    "invalid_dislike": "coalesce(disliked, -1) not between 0 and 1",
    "liked_and_disliked": "liked = 1 and disliked = 1",
    "end_before_start": "end_ts > 0 and end_ts < start_ts",
    "unknown_song": "artist_id is null and lead_artist_id is null",
    "unknown_station": "geo_cd is null and station_geo_cd is null",
}

IS_REJECT = " or ".join(f"({condition})" for condition in REJECT_WHEN.values())
REASONS = "concat_ws(',', {})".format(
    ", ".join(f"case when {condition} then '{reason}' end" for reason, condition in REJECT_WHEN.items())
)

REPORTS = {
    "top-stations": """
        select station_id, count(distinct song_id) as total_distinct_songs_played,
            count(distinct user_id) as distinct_user_count
        from plays where liked = 1 and station_id is not null
        group by station_id order by 2 desc, 3 desc, 1 limit 10""",
    "user-behaviour": """
        select case when subscribed then 'SUBSCRIBED' else 'UNSUBSCRIBED' end as user_type, sum(duration) as duration
        from plays group by subscribed order by 2 desc, 1""",
    "connected-artists": """
        select artist_id, count(distinct user_id) as user_count
        from plays where follower group by artist_id order by 2 desc, 1 limit 10""",
    # Sixty times the revenue, so that no division rounds it before the ranking.
    "royalty-songs": """
        select song_id, coalesce(count(*) * max(royalty) * 60, sum(duration) * 0.001) as revenue,
            sum(duration) as duration
        from plays where liked = 1 or song_end_type = 0
        group by song_id order by 2 desc, 3 desc, 1 limit 10""",
    "unsubscribed-users": """
        select user_id, sum(duration) as duration
        from plays where not subscribed group by user_id order by 2 desc, 1 limit 10""",
}


def in_cents(rows: list[Row]) -> list[Row]:
    """Turns sixty times the revenue, where rows have it, into money."""
    for row in rows:
        if "revenue" in row:
            row["revenue"] = str((row["revenue"] / 60).quantize(Decimal("0.01"), ROUND_HALF_UP))
    return rows


def five_reports(query: Callable[[str], list[Row]], reports: dict[str, str] = REPORTS) -> dict[str, list[Row]]:
    return {name: in_cents(query(sql)) for name, sql in reports.items()}
