"""Usage: spark_lake_reports.py PLAYS. Prints the five reports, worked out from the lake's table of plays alone."""

import json
import sys

from local_spark import start_spark
from play_rules import five_reports

# Unlike the peers' own tables, the lake has plays with no song, artist or length, and a song's royalty may change.
REPORTS = {
    "top-stations": """
        select station_id, count(distinct song_id) as total_distinct_songs_played,
            count(distinct user_id) as distinct_user_count
        from plays where liked and station_id is not null
        group by station_id order by 2 desc, 3 desc, 1 limit 10""",
    "user-behaviour": """
        select if(subscribed, 'SUBSCRIBED', 'UNSUBSCRIBED') as user_type, sum(seconds) as duration
        from plays where seconds is not null group by subscribed order by 2 desc, 1""",
    "connected-artists": """
        select artist_id, count(distinct user_id) as user_count
        from plays where follower and artist_id is not null group by artist_id order by 2 desc, 1 limit 10""",
    "royalty-songs": """
        select song_id, sum(coalesce(cast(royalty as decimal(20, 10)) * 60, seconds * 0.001)) as revenue,
            sum(seconds) as duration
        from plays where (liked or song_end_type = 0) and song_id is not null and seconds is not null
        group by song_id order by 2 desc, 3 desc, 1 limit 10""",
    "unsubscribed-users": """
        select user_id, sum(seconds) as duration
        from plays where not subscribed and seconds is not null group by user_id order by 2 desc, 1 limit 10""",
}


def main(folder: str) -> None:
    spark = start_spark("lake-reports")
    plays = spark.read.parquet(folder).selectExpr("*", "cast(duration as decimal(15, 3)) as seconds")
    plays.createTempView("plays")
    reports = five_reports(lambda sql: [row.asDict() for row in spark.sql(sql).collect()], REPORTS)
    print(json.dumps({"plays": plays.count(), "reports": reports}, default=float))


if __name__ == "__main__":
    main(*sys.argv[1:])
