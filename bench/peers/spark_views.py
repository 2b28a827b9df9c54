"""Usage: spark_views.py INBOX OUT YYYY-MM. Loads views and profiles; prints counts, four reports and their times."""

import json
import sys
import time

from pyspark.sql import Column, DataFrame, Observation, SparkSession
from pyspark.sql import functions as F

from local_spark import start_spark

VIEW_FIELDS = [
    "version",
    "dtimestamp",
    "product_type",
    "abstract_id",
    "artist_id",
    "track",
    "artist",
    "longitude",
    "latitude",
    "geoip_city",
    "country_code",
    "transaction_id",
    "usertoken",
    "guid",
    "api_application_id",
    "video_id",
    "user_id",
    "build_number",
    "next_dt",
]
PROFILE_FIELDS = [
    "user_id",
    "user_type",
    "user_email",
    "application_id",
    "gender",
    "age_range",
    "language",
    "country",
    "creation_date",
    "last_updated",
    "active",
    "name",
]
PERSONAL_FIELDS = {"longitude", "latitude", "usertoken", "user_email", "name"}
REPORTED_FIELDS = ["product_type", "abstract_id", "country_code", "guid", "api_application_id", "user_id"]
FIRST_MILLISECOND_TIME = 100_000_000_000

LYRICS_VIEWS = """
    select day, country_code as country, abstract_id, count(*) as views
    from views_of_month where product_type = 'lyrics' and abstract_id is not null group by all"""

REPORTS = {
    "active-devices": """
        select string(day) as day, country_code as country, api_application_id as application,
            count(distinct guid) as devices
        from views_of_month where guid is not null group by day, country_code, api_application_id""",
    "active-users": """
        select /*+ broadcast(profiles) */ string(day) as day, country_code as country, count(distinct user_id) as users
        from views_of_month left semi join (select user_id from profiles where active = 1) as profiles using (user_id)
        group by day, country_code""",
    "top-lyrics": f"""
        select string(day) as day, country, rank, abstract_id, views
        from (select *, rank() over (partition by day, country order by views desc) as rank from ({LYRICS_VIEWS}))
        where rank <= 10""",
    # Lyrics with equal views are one step of the running total, which keeps the window small.
    "lyrics-concentration": f"""
        with steps as (
            select day, country, views, count(*) as lyrics from ({LYRICS_VIEWS}) group by all
        ), running as (
            select *, sum(views * lyrics) over (partition by day, country) as total,
                sum(views * lyrics) over (partition by day, country order by views desc) - views * lyrics as before
            from steps
        )
        select string(day) as period, country,
            sum(least(lyrics, greatest(0, (total - 2 * before + 2 * views - 1) div (2 * views)))) as lyrics,
            sum(lyrics) as total_lyrics, max(total) as total_views
        from running group by day, country""",
}


def present(name: str) -> Column:
    value = F.trim(name)
    return F.when(~value.isin("", "-", "\\N", "NULL"), value).alias(name)


def read_export(spark: SparkSession, folder: str, fields: list[str], header: bool) -> DataFrame:
    schema = ", ".join(f"`{name}` string" for name in fields)
    records = spark.read.csv(folder, schema=schema, sep="\t", quote="", header=header)
    return records.select(*(present(name) for name in fields if name not in PERSONAL_FIELDS))


def main(inbox: str, out: str, month: str) -> None:
    spark = start_spark("views")

    stamp = F.col("dtimestamp").try_cast("bigint")
    milliseconds = F.when(stamp >= FIRST_MILLISECOND_TIME, stamp).when(stamp > 0, stamp * 1000)
    records = read_export(spark, f"{inbox}/views", VIEW_FIELDS, header=False)
    tally, stored = Observation(), Observation()
    # One pass: a reject is stored with its text and no day. A fingerprint stands for the fields no report reads.
    (
        records.select(
            F.xxhash64(*records.columns).alias("fingerprint"),
            F.timestamp_millis(milliseconds).alias("viewed_at"),
            F.when(milliseconds.isNull(), F.to_json(F.struct(*records.columns))).alias("rejected_record"),
            F.when(milliseconds.isNull(), F.monotonically_increasing_id()).alias("reject_id"),
            *REPORTED_FIELDS,
        )
        .observe(tally, F.count("*").alias("read"), F.count("reject_id").alias("rejected"))
        .distinct()
        .withColumn("day", F.to_date("viewed_at"))
        .observe(stored, F.count("day").alias("accepted"))
        .write.parquet(f"{out}/views")
    )

    profiles = read_export(spark, f"{inbox}/profiles", PROFILE_FIELDS, header=True).where("user_id is not null")
    (
        profiles.withColumn("active", F.col("active").try_cast("tinyint"))
        .withColumn("last_updated", F.col("last_updated").try_cast("timestamp"))
        .withColumn("age", F.expr("row_number() over (partition by user_id order by last_updated desc)"))
        .where("age = 1")
        .drop("age")
        .write.parquet(f"{out}/profiles")
    )

    spark.read.parquet(f"{out}/profiles").createTempView("profiles")
    first_day = F.lit(f"{month}-01").cast("date")
    views = spark.read.parquet(f"{out}/views")
    views.where(F.col("day").between(first_day, F.last_day(first_day))).createTempView("views_of_month")

    reports, query_seconds = {}, {}
    for name, sql in REPORTS.items():
        started = time.perf_counter()
        reports[name] = [row.asDict() for row in spark.sql(sql).collect()]
        query_seconds[name] = time.perf_counter() - started

    counts = {**tally.get, **stored.get, "ignored": 0}
    counts["duplicates"] = counts["read"] - counts["rejected"] - counts["accepted"]
    print(json.dumps({"counts": counts, "reports": reports, "querySeconds": query_seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
