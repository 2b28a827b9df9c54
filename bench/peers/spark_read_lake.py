"""Usage: spark_read_lake.py LAKE. Prints the column types and rows of the five tables as Spark reads them."""

import json
import sys

from local_spark import start_spark
from spark_events import TABLES


def main(lake: str) -> None:
    spark = start_spark("read-lake")
    tables = {}
    for name in TABLES:
        table = spark.read.parquet(f"{lake}/{name}")
        rows = [json.loads(row) for row in table.drop("songplay_id").toJSON().collect()]
        tables[name] = {"types": dict(table.dtypes), "rows": rows}
    print(json.dumps(tables))


if __name__ == "__main__":
    main(*sys.argv[1:])
