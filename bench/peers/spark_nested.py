"""Maps a player's nested events to plays in Parquet, as the benchmark's declaration does."""

import json
import sys

from pyspark.sql import Column
from pyspark.sql import functions as F

from local_spark import start_spark

SCHEMA = """
    id string, type string, ts long, user struct<id: string>,
    track struct<name: string, artists: array<struct<name: string>>>, ms_played long, reason string
"""


def comparable(name: Column) -> Column:
    return F.regexp_replace(F.lower(name), r"\s+", "")


def made_id(kind: str, key: Column) -> Column:
    return F.concat(F.lit(f"{kind}-"), F.substring(F.sha2(key, 256), 1, 16))


def main(inbox: str, out: str) -> None:
    spark = start_spark("nested")
    title, artist = F.col("track.name"), F.col("track.artists")[0]["name"]
    plays = (
        spark.read.schema(SCHEMA)
        .json(f"{inbox}/player")
        .where(F.col("type") == "track_end")
        .select(
            F.col("id").alias("event_id"),
            F.col("user.id").alias("user_id"),
            title.alias("title"),
            artist.alias("artist_name"),
            F.timestamp_millis(F.col("ts") - F.col("ms_played")).alias("start_time"),
            F.timestamp_millis("ts").alias("end_time"),
            (F.col("ms_played") / 1000).alias("duration"),
            F.expr("case reason when 'done' then 0 when 'next' then 1 else 3 end").alias("song_end_type"),
        )
        .dropDuplicates(["event_id"])
        .withColumns(
            {
                "song_id": made_id("song", F.concat_ws("\n", comparable("title"), comparable("artist_name"))),
                "artist_id": made_id("artist", comparable("artist_name")),
                "geo_cd": F.lit("IT"),
            }
        )
    )
    plays.write.parquet(f"{out}/lake/plays")
    spark.stop()
    print(json.dumps({}))


if __name__ == "__main__":
    main(*sys.argv[1:])
