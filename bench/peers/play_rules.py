"""The standard rules and the five reports, in SQL that Spark and DuckDB both run."""

from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

Row = dict[str, Any]

TIMES = ["timestamp", "start_ts", "end_ts"]
FIELDS = ["user_id", "song_id", "artist_id", *TIMES, "geo_cd", "station_id", "song_end_type", "liked", "disliked"]

# A field's trimmed text is <field>_text, null when blank. Each engine adds the times, since it parses them its own way.
CLEANED_CODES = """
    try_cast(coalesce(song_end_type_text, '3') as tinyint) as song_end_type,
    try_cast(coalesce(liked_text, '0') as tinyint) as liked,
    try_cast(coalesce(disliked_text, '0') as tinyint) as disliked"""

REJECT_WHEN = {
    "missing_user_id": "user_id is null",
    "missing_song_id": "song_id is null",
    **{f"missing_{time}": f"{time}_text is null or {time}_text = '0'" for time in TIMES},
    **{f"invalid_{time}": f"{time}_text is not null and coalesce({time}, -1) < 0" for time in TIMES},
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


def five_reports(query: Callable[[str], list[Row]]) -> dict[str, list[Row]]:
    reports = {name: query(sql) for name, sql in REPORTS.items()}
    for row in reports["royalty-songs"]:
        row["revenue"] = str((row["revenue"] / 60).quantize(Decimal("0.01"), ROUND_HALF_UP))
    return reports
