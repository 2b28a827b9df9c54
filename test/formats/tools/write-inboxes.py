"""Writes one set of plays, events, views and lookups with each tool's default options, as an inbox in TOOL.tar.gz.

Needs pandas, pyarrow, openpyxl, duckdb and pyspark, Rscript, and MariaDB's client with an empty database to fill:

    TZ=UTC python write-inboxes.py mariadb --socket=PATH DATABASE

Hive's text comes from Hive's own serializer, which Spark carries. mongoexport's output is written here as its manual
describes it (relaxed Extended JSON v2).
"""

import csv
import json
import subprocess
import sys
import tarfile
import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

import duckdb
import pandas
from pyspark.sql import SparkSession


def play(user, song, artist, minute, geo, station, end_type, like):
    start = datetime(2016, 6, 6, 16, minute, 43)
    logged = 1465000000 + (minute - 1) * 7
    return (user, song, artist, logged, start, start + timedelta(seconds=200), geo, station, end_type, like, False)


def event(page, second, length, user, song, artist, agent):
    listener = ("Tromsø, Troms", agent, "Zoë", "O'Hara", "F") if user else (None,) * 5
    return (page, 1541105830796 + second * 1000, length, user, "paid", 38, song, artist, *listener, second, "Logged In", "PUT", 200)


def view(second, abstract, track, country, user):
    moment = 1453456800 + second
    return ("v2", moment, "lyrics", abstract, 7, track, "Ona Vey", 11.5, 44.5, "Bologna", country, f"t{second}", "token", f"g{second}", "ios", None, user, 12, None)


AGENT = '"Mozilla/5.0 (X11; Linux) WebKit/537 (KHTML, like Gecko)"'
TABLES = {
    "mob": (
        "user_id bigint, song_id string, artist_id string, timestamp bigint, start_ts timestamp, end_ts timestamp, "
        "geo_cd string, station_id string, song_end_type int, like boolean, dislike boolean",
        [
            play(101, "S1", "A1", 1, "US", "ST1", 0, True),
            play(100000, "S2", None, 2, None, "ST2", 1, False),
            play(None, "S1", "A1", 3, "US", "ST1", 0, False),
            play(123456789, "S1", "A1", 4, "NA", None, None, None),
        ],
    ),
    "log_data": (
        "page string, ts bigint, length double, userId bigint, level string, sessionId int, song string, artist string, "
        "location string, userAgent string, firstName string, lastName string, gender string, itemInSession int, "
        "auth string, method string, status int",
        [
            event("NextSong", 1, 200.12345, 101, 'Lamp (12" Mix)', "AC\\DC", AGENT),
            event("Home", 2, None, None, None, None, None),
            event("NextSong", 3, 31.0, 100000, 'The "Tin", Song', "Björk & 友", "Firefox"),
        ],
    ),
    "views": (
        "version string, dtimestamp bigint, product_type string, abstract_id bigint, artist_id bigint, track string, "
        "artist string, longitude double, latitude double, geoip_city string, country_code string, "
        "transaction_id string, usertoken string, guid string, api_application_id string, video_id string, "
        "user_id bigint, build_number int, next_dt string",
        [view(1, 55, 'Tin, "live"', "IT", 101), view(2, None, "Rope", None, None), view(3, 56, "Lamp", "NA", 102)],
    ),
    "song_data": (
        "song_id string, title string, duration double, year int, artist_id string, artist_name string, "
        "artist_location string, artist_latitude double, artist_longitude double",
        [
            ("S1", 'Lamp (12" Mix)', 200.12345, 1990, "A1", "AC\\DC", None, None, None),
            ("S2", 'The "Tin", Song', 31.0, None, "A2", "Björk & 友", "Reykjavík", 64.14, -21.9),
        ],
    ),
    "lookups/stn-geocd": ("station_id string, geo_cd string", [("ST1", "US"), ("ST2", "NA")]),
    "lookups/song-artist": ("song_id string, artist_id string, royalty double", [("S1", "A1", 0.00001), ("S2", "A2", None)]),
    "lookups/user-subscn": (
        "user_id bigint, subscn_start_dt date, subscn_end_dt date",
        [(101, date(2016, 1, 1), date(2016, 12, 31)), (100000, date(2016, 2, 1), None)],
    ),
    "lookups/user-artist": ("user_id bigint, artists array<string>", [(101, ["A1", "A2"]), (100000, ["A2"])]),
}

work = Path(tempfile.mkdtemp())
mariadb = sys.argv[1:]
spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.warehouse.dir", work / ".warehouse")
    .config("spark.driver.extraJavaOptions", f"-Dderby.system.home={work}/.derby")
    .enableHiveSupport()
    .getOrCreate()
)


def target(tool, table, name=None):
    folder = work / tool / table
    (folder if name else folder.parent).mkdir(parents=True, exist_ok=True)
    return str(folder / name if name else folder)


def mongo_value(value):
    if isinstance(value, date):
        return {"$date": value.strftime("%Y-%m-%dT%H:%M:%SZ")}
    return value


def sql_value(value):
    if value is None or isinstance(value, (int, float)):
        return "null" if value is None else str(value)
    return "'" + str(value).replace("\\", "\\\\").replace("'", "''") + "'"


for table, (schema, rows) in TABLES.items():
    names, types = zip(*(column.split(" ") for column in schema.split(", ")))
    # For the tools that have no lists.
    flat_rows = [tuple("&".join(value) if isinstance(value, list) else value for value in row) for row in rows]
    flat_schema = schema.replace("array<string>", "string")

    clean = target("clean", table, "rows.csv")
    with open(clean, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([names, *flat_rows])

    frame, flat_frame = spark.createDataFrame(rows, schema), spark.createDataFrame(flat_rows, flat_schema)
    flat_frame.write.csv(target("spark-csv", table))
    flat_frame.write.csv(target("spark-csv-header", table), header=True)
    frame.write.json(target("spark-json", table))
    frame.write.xml(target("spark-xml", table), rowTag="ROW")
    frame.write.parquet(target("spark-parquet", table))
    frame.createOrReplaceTempView("source")
    spark.sql(f"insert overwrite local directory '{target('hive', table)}' stored as textfile select * from source")

    table_frame = pandas.DataFrame(rows, columns=names)
    table_frame.to_csv(target("pandas-csv", table, "rows.csv"))
    table_frame.to_json(target("pandas-json", table, "rows.json"))
    table_frame.to_parquet(target("pandas-parquet", table, "rows.parquet"))
    table_frame.to_excel(target("pandas-xlsx", table, "rows.xlsx"))

    duck = duckdb.connect()
    columns = ", ".join(f'"{name}" {kind.replace("array<string>", "string[]")}' for name, kind in zip(names, types))
    duck.execute(f"create table source ({columns})")
    duck.executemany(f"insert into source values ({', '.join('?' * len(names))})", rows)
    for form in ["csv", "json", "parquet"]:
        duck.execute(f"copy source to '{target(f'duckdb-{form}', table, f'rows.{form}')}'")

    # write.table leaves the space in a time unquoted, which R itself can't read back, so there it is text.
    classes = {"string": "character", "array<string>": "character", "boolean": "logical", "date": "Date", "timestamp": "POSIXct"}
    r_classes = ", ".join(f'"{classes.get(kind, "numeric")}"' for kind in types)
    script = f"""
        rows <- read.csv("{clean}", colClasses = c({r_classes}), na.strings = "")
        write.csv(rows, "{target("r-csv", table, "rows.csv")}")
        write.csv2(rows, "{target("r-csv2", table, "rows.csv")}")
        rows[] <- lapply(rows, function(column) if (inherits(column, "POSIXct")) format(column) else column)
        write.table(rows, "{target("r-table", table, "rows.txt")}")"""
    subprocess.run(["Rscript", "-"], input=script, text=True, check=True)

    sql_types = {"string": "text", "array<string>": "text", "timestamp": "datetime"}
    columns = ", ".join(f"`{name}` {sql_types.get(kind, kind)}" for name, kind in zip(names, types))
    values = ", ".join(f"({', '.join(map(sql_value, row))})" for row in flat_rows)
    query = f"set names utf8mb4; create or replace table source ({columns}) charset utf8mb4; insert into source values {values}"
    subprocess.run([*mariadb, "-e", query], check=True)
    for tool, name, flags in [("mysql", "rows.txt", []), ("mysql-xml", "rows.xml", ["--xml"])]:
        with open(target(tool, table, name), "wb") as file:
            subprocess.run([*mariadb, *flags, "-e", "set names utf8mb4; select * from source"], stdout=file, check=True)

    with open(target("mongoexport", table, "rows.json"), "w") as file:
        for number, row in enumerate(rows):
            document = {"_id": {"$oid": f"56e647f20ade92b36bf167b{number}"}, **dict(zip(names, map(mongo_value, row)))}
            print(json.dumps(document, separators=(",", ":"), ensure_ascii=False), file=file)

spark.stop()
for inbox in work.glob("[a-z]*"):
    with tarfile.open(Path(__file__).parent / f"{inbox.name}.tar.gz", "w:gz") as archive:
        archive.add(inbox, ".")
