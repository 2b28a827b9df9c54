"""Usage: spark_events.py INBOX OUT. Writes the star schema of log_data and song_data as Parquet; prints counts."""

import json
import sys

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from local_spark import start_spark

EVENT_SCHEMA = """page string, ts bigint, userId string, firstName string, lastName string, gender string,
    level string, song string, artist string, length double, sessionId string, itemInSession int, location string,
    userAgent string"""
SONG_SCHEMA = """song_id string, title string, duration double, year int, artist_id string, artist_name string,
    artist_location string, artist_latitude double, artist_longitude double"""

SPACES = " \t\r\n\u00a0\u3000\ufeff"

# Each table's query and partition columns.
TABLES = {
    "songplays": (
        """
        select play_id as songplay_id, start_time, userId as user_id, level, song_id, artist_id,
            sessionId as session_id, location, userAgent as user_agent,
            year(start_time) as year, month(start_time) as month
        from plays left join songs using (match_key)
        qualify row_number() over (partition by play_id order by abs(duration - length), song_id) = 1""",
        ["year", "month"],
    ),
    "users": (
        """
        select userId as user_id, firstName as first_name, lastName as last_name, gender, level
        from plays qualify row_number() over (partition by userId order by ts desc, level desc) = 1""",
        [],
    ),
    "songs": ("select song_id, title, duration, year, artist_id from songs", ["year", "artist_id"]),
    "artists": (
        """
        select artist_id, artist_name as name, artist_location as location, artist_latitude as latitude,
            artist_longitude as longitude
        from (select *, count(artist_name) over (partition by artist_id, artist_name) as songs_so_named from songs)
        qualify row_number() over (partition by artist_id
            order by songs_so_named desc, artist_name, artist_latitude is null, artist_location is null, song_id) = 1""",
        [],
    ),
    "time": (
        """
        select start_time, hour(start_time) as hour, day(start_time) as day, weekofyear(start_time) as week,
            weekday(start_time) + 1 as weekday, year(start_time) as year, month(start_time) as month
        from (select distinct start_time from plays)""",
        ["year", "month"],
    ),
}


def read_json(spark: SparkSession, folder: str, schema: str) -> DataFrame:
    records = spark.read.json(folder, schema=schema, recursiveFileLookup=True)
    texts = [name for name, kind in records.dtypes if kind == "string"]
    return records.withColumns({name: F.nullif(F.btrim(name, F.lit(SPACES)), F.lit("")) for name in texts})


def decoded_once_more(text: Column) -> Column:
    as_utf8 = F.try_validate_utf8(F.encode(text, "ISO-8859-1").cast("string"))
    return F.coalesce(F.when(text.rlike(r"^[\x00-\xff]*$"), as_utf8), text)


def match_key(title: str, artist: str) -> Column:
    repaired = [decoded_once_more(decoded_once_more(F.col(name))) for name in (title, artist)]
    return F.array(*(F.regexp_replace(F.lower(text), r"\s+", "") for text in repaired))


def main(inbox: str, out: str) -> None:
    spark = start_spark("events")
    songs = read_json(spark, f"{inbox}/song_data", SONG_SCHEMA).dropDuplicates(["song_id"])
    songs.withColumn("match_key", match_key("title", "artist_name")).cache().createTempView("songs")

    events = read_json(spark, f"{inbox}/log_data", EVENT_SCHEMA).cache()
    is_ignored = F.col("page") != "NextSong"
    is_play = F.expr("page = 'NextSong' and userId is not null and ts > 0").eqNullSafe(True)
    is_rejected = ~is_play & ~is_ignored.eqNullSafe(True)
    events.where(is_rejected).write.parquet(f"{out}/rejects")
    plays = (
        events.where(is_play)
        .distinct()
        .select(
            "*",
            F.xxhash64(*events.columns).alias("play_id"),
            F.timestamp_millis("ts").alias("start_time"),
            match_key("song", "artist").alias("match_key"),
        )
        .cache()
    )
    plays.createTempView("plays")

    for name, (query, partitions) in TABLES.items():
        table = spark.sql(query)
        # One file for each partition, written by both cores.
        arranged = table.repartition(spark.sparkContext.defaultParallelism, *partitions) if partitions else table
        arranged.write.parquet(f"{out}/{name}", partitionBy=partitions)

    read, ignored, rejected = events.agg(F.count("*"), F.count_if(is_ignored), F.count_if(is_rejected)).first()
    counts = {"read": read, "accepted": plays.count(), "rejected": rejected, "ignored": ignored}
    counts["duplicates"] = read - counts["accepted"] - rejected - ignored
    print(json.dumps({"counts": counts}))


if __name__ == "__main__":
    main(*sys.argv[1:])
