"""The Spark session that every Spark peer uses, tuned for two cores."""

from pyspark.sql import SparkSession

CORES = 2

SETTINGS = {
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.log.level": "ERROR",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.memory": "4g",
    "spark.driver.extraJavaOptions": "-XX:+UseParallelGC -Xms2g -XX:-DontCompileHugeMethods",
    "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.shuffle.partitions": str(CORES),
    "spark.shuffle.compress": "false",
    "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
    # On a local disk, listing from the driver beats a job with a task for each folder.
    "spark.sql.sources.parallelPartitionDiscovery.threshold": "1000000",
    # The default cost of 4 MB a file would make hundreds of tasks out of tiny files.
    "spark.sql.files.openCostInBytes": "4096",
    # No checksum file beside each output file, and one rename for it in place of two.
    "spark.hadoop.fs.file.impl": "org.apache.hadoop.fs.RawLocalFileSystem",
    "spark.hadoop.mapreduce.fileoutputcommitter.algorithm.version": "2",
}


def start_spark(name: str) -> SparkSession:
    return SparkSession.builder.master(f"local[{CORES}]").appName(name).config(map=SETTINGS).getOrCreate()
