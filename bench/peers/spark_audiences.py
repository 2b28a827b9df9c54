"""Usage: spark_audiences.py INBOX OUT CLUSTERS. Writes audiences and their CTR with MLlib; prints the counts."""

import json
import shutil
import sys
from pathlib import Path

from pyspark.ml.clustering import KMeans
from pyspark.ml.feature import StandardScaler
from pyspark.ml.functions import array_to_vector
from pyspark.ml.recommendation import ALS
from pyspark.sql import DataFrame, Observation, Window
from pyspark.sql import functions as F

from local_spark import CORES, start_spark

SEED = 1


def store(records: DataFrame, is_valid: str, path: str) -> dict[str, int]:
    """Drops duplicates and counts in one pass. A reject is stored with an id, which keeps it from being merged."""
    tally, stored = Observation(), Observation()
    (
        records.withColumn("reject_id", F.when(~F.expr(is_valid), F.monotonically_increasing_id()))
        .observe(tally, F.count("*").alias("read"), F.count("reject_id").alias("rejected"))
        .distinct()
        .observe(stored, F.count_if(F.expr(is_valid)).alias("accepted"))
        .write.parquet(path)
    )
    return {**tally.get, **stored.get, "ignored": 0}


def numbered(listens: DataFrame, id_column: str, number_column: str) -> DataFrame:
    """MLlib's ALS takes only integer ids, and hashing them would merge some."""
    number = F.row_number().over(Window.orderBy(id_column))
    return listens.select(id_column).distinct().withColumn(number_column, number).cache()


def cluster_users(listens: DataFrame, clusters: int) -> DataFrame:
    users, songs = numbered(listens, "user_id", "user"), numbered(listens, "song_id", "item")
    ratings = listens.join(F.broadcast(users), "user_id").join(F.broadcast(songs), "song_id")
    als = ALS(
        rank=10, maxIter=5, implicitPrefs=True, ratingCol="plays", numUserBlocks=CORES, numItemBlocks=CORES, seed=SEED
    )
    tastes = als.fit(ratings).userFactors.select(F.col("id").alias("user"), array_to_vector("features").alias("taste"))
    scaled = StandardScaler(inputCol="taste", outputCol="features").fit(tastes).transform(tastes).cache()
    # The block solver multiplies matrices, which pays with hundreds of centres.
    model = KMeans(k=clusters, seed=SEED, predictionCol="cluster", solver="block").fit(scaled)
    return model.transform(scaled).join(F.broadcast(users), "user").select("user_id", "cluster").cache()


def write_one_csv(table: DataFrame, path: Path) -> None:
    folder = path.with_suffix(".parts")
    table.coalesce(1).write.csv(str(folder), header=True)
    next(folder.glob("part-*")).rename(path)
    shutil.rmtree(folder)


def main(inbox: str, out: str, clusters: str) -> None:
    spark = start_spark("audiences")
    streams = spark.read.csv(f"{inbox}/streams", schema="user_id string, timestamp bigint, song_id string, date string")
    song_artists = spark.read.csv(f"{inbox}/lookups/song-artist*", schema="song_id string, artist_id string")
    notifications = spark.read.csv(f"{inbox}/notifications", schema="notification_id string, artist_id string")
    clicks = spark.read.csv(
        f"{inbox}/notification_clicks", schema="notification_id string, user_id string, date string"
    )

    loads = [
        store(streams, "user_id is not null and song_id is not null and coalesce(timestamp, 0) > 0", f"{out}/streams"),
        store(clicks, "notification_id is not null and user_id is not null", f"{out}/clicks"),
    ]
    clickers = spark.read.parquet(f"{out}/clicks").select("notification_id", "user_id").distinct()
    plays = spark.read.parquet(f"{out}/streams").where("reject_id is null")
    listens = plays.groupBy("user_id", "song_id").agg(F.count("*").cast("float").alias("plays")).cache()

    members = cluster_users(listens, int(clusters))
    favourites = (
        listens.join(F.broadcast(members), "user_id")
        .join(F.broadcast(song_artists), "song_id")
        .groupBy("cluster", "artist_id")
        .agg(F.sum("plays").alias("plays"))
        .withColumn("place", F.expr("row_number() over (partition by cluster order by plays desc, artist_id)"))
        .where("place = 1")
    )
    audience = (
        members.join(F.broadcast(favourites), "cluster", "left").select("user_id", "cluster", "artist_id").cache()
    )
    write_one_csv(audience, Path(out, "clusters.csv"))

    targets = audience.join(F.broadcast(notifications), "artist_id").select("notification_id", "user_id", "artist_id")
    targets.repartition("notification_id").write.partitionBy("notification_id").csv(f"{out}/notifications", header=True)
    ctr = (
        targets.join(clickers.withColumn("click", F.lit(1)), ["notification_id", "user_id"], "left")
        .groupBy("notification_id")
        .agg(F.count("*").alias("targeted"), F.count("click").alias("clicked"))
        .withColumn("ctr", F.expr("round(100 * clicked / targeted, 2)"))
    )
    write_one_csv(ctr, Path(out, "ctr.csv"))

    counts = {name: sum(load[name] for load in loads) for name in loads[0]}
    counts["duplicates"] = counts["read"] - counts["rejected"] - counts["accepted"]
    print(json.dumps({"counts": counts}))


if __name__ == "__main__":
    main(*sys.argv[1:])
