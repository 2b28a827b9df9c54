"""Usage: spark_plays.py INBOX OUT. Loads mob and web plays under the standard rules; prints counts and reports."""

import json
import sys

from pyspark.sql import DataFrame, Observation, SparkSession
from pyspark.sql import functions as F

from local_spark import start_spark
from play_rules import CLEANED_CODES, FIELDS, IDS, IS_REJECT, REASONS, TIMES, five_reports

ELEMENTS = [*FIELDS[:-2], "like", "dislike"]
RECORD_SCHEMA = ", ".join(f"`{name}` string" for name in [*ELEMENTS, "unreadable"])
PARSE_OPTIONS = {"columnNameOfCorruptRecord": "unreadable"}


def cleaned(records: DataFrame, to_seconds: str) -> DataFrame:
    texts = records.selectExpr(
        "file",
        "unreadable",
        *(f"nullif(trim(`{element}`), '') as {field}_sent" for element, field in zip(ELEMENTS, FIELDS, strict=True)),
    )
    return texts.selectExpr(
        "*",
        *(f"{name}_sent as {name}" for name in IDS),
        *(f"{to_seconds.format(f'{time}_sent')} as {time}" for time in TIMES),
        *CLEANED_CODES,
    )


def read_mob(spark: SparkSession, inbox: str) -> DataFrame:
    records = spark.read.schema(RECORD_SCHEMA).options(**PARSE_OPTIONS).csv(f"{inbox}/mob")
    return cleaned(records.withColumn("file", F.col("_metadata.file_name")), "try_cast({} as bigint)")


def read_web(spark: SparkSession, inbox: str) -> DataFrame:
    # Spark's XML source drops the rest of a file after one broken record. This way is also splittable, and faster.
    pieces = spark.read.text(f"{inbox}/web", lineSep="<record>").where(F.col("value").contains("</record>"))
    markup = F.concat(F.lit("<record>"), F.substring_index("value", "</record>", 1), F.lit("</record>"))
    # inline() parses once; selecting the struct's fields would let the optimiser parse once for each.
    records = pieces.select(
        F.col("_metadata.file_name").alias("file"), F.inline(F.array(F.from_xml(markup, RECORD_SCHEMA, PARSE_OPTIONS)))
    )
    return cleaned(records, "unix_seconds(try_cast({} as timestamp))")


def main(inbox: str, out: str) -> None:
    spark = start_spark("plays")

    def lookup(name: str, schema: str) -> DataFrame:
        return spark.read.csv(f"{inbox}/lookups/{name}*", schema=schema)

    stations = lookup("stn-geocd", "station_id string, station_geo_cd string")
    songs = (
        lookup("song-artist", "song_id string, artist_id string, royalty decimal(12, 6)")
        .withColumn("position", F.monotonically_increasing_id())
        .groupBy("song_id")
        .agg(F.min_by("artist_id", "position").alias("lead_artist_id"), F.max("royalty").alias("royalty"))
    )
    subscriptions = (
        lookup("user-subscn", "user_id string, since bigint, until bigint")
        .groupBy("user_id")
        .agg(F.collect_list(F.struct("since", "until")).alias("periods"))
    )
    follows = lookup("user-artist", "user_id string, artists string").select(
        "user_id", F.split("artists", "&").alias("followed")
    )

    raw_text = "coalesce(unreadable, to_json(struct({})))".format(", ".join(f"{field}_sent" for field in FIELDS))
    reasons = f"if(unreadable is null, {REASONS}, 'malformed_record')"
    judged = (
        read_mob(spark, inbox)
        .unionByName(read_web(spark, inbox))
        .join(F.broadcast(songs), "song_id", "left")
        .join(F.broadcast(stations), "station_id", "left")
        .selectExpr(
            *FIELDS,
            "lead_artist_id",
            "station_geo_cd",
            "royalty",
            f"""case when unreadable is not null or {IS_REJECT}
                then struct(monotonically_increasing_id() as id, file, {reasons} as reasons, {raw_text} as raw)
                end as reject""",
        )
    )

    # One pass, which beats caching: rejects travel with the plays, and their ids keep them from being merged.
    tally, stored = Observation(), Observation()
    (
        judged.observe(tally, F.count("*").alias("read"), F.count("reject").alias("rejected"))
        .distinct()
        .withColumn("artist_id", F.coalesce("artist_id", "lead_artist_id"))
        .withColumn("geo_cd", F.coalesce("geo_cd", "station_geo_cd"))
        .join(F.broadcast(subscriptions), "user_id", "left")
        .join(F.broadcast(follows), "user_id", "left")
        .selectExpr(
            *FIELDS,
            "reject",
            "royalty",
            "end_ts - start_ts as duration",
            "exists(periods, p -> start_ts between p.since and coalesce(p.until, start_ts)) is true as subscribed",
            "array_contains(followed, artist_id) is true as follower",
        )
        .observe(stored, F.count_if(F.col("reject").isNull()).alias("accepted"))
        .write.parquet(f"{out}/records")
    )

    spark.read.parquet(f"{out}/records").where("reject.id is null").createTempView("plays")
    reports = five_reports(lambda sql: [row.asDict() for row in spark.sql(sql).collect()])
    counts = {**tally.get, **stored.get, "ignored": 0}
    counts["duplicates"] = counts["read"] - counts["rejected"] - counts["accepted"]
    print(json.dumps({"counts": counts, "reports": reports}))


if __name__ == "__main__":
    main(*sys.argv[1:])
