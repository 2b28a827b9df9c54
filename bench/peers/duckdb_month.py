"""Usage: duckdb_month.py FOLDER load --inbox INBOX, and then duckdb_month.py FOLDER REPORT --month M for each report."""

import argparse
import json

import duckdb

from duckdb_plays import ENRICH, JUDGE, LOOKUPS
from play_rules import REPORTS, in_cents

QUERIES = {
    **REPORTS,
    # The month has no catalogue, so no artist has a name.
    "top-artists": """
        select artist_id, null as artist_name, count(*) as plays
        from plays group by artist_id order by 3 desc, 1 limit 10""",
    "user-plays": "select user_id, count(*) as plays from plays where user_id = $user group by user_id",
    # Each song gets its whole cents, and the cents left over go to the largest remainders.
    "royalty-statement": """
        with played as (
            select song_id, artist_id, count(*) as plays from plays
            where (liked = 1 or song_end_type = 0) and duration between 30 and 21600 group by all
        ), credited as (
            select coalesce(lead_artist_id, artist_id) as artist_id, song_id, sum(plays)::bigint as plays
            from played left join 'songs.parquet' using (song_id) group by all
        ), shares as (
            select *, $cents * plays // sum(plays) over () as cents, $cents * plays % sum(plays) over () as remainder
            from credited
        ), paid as (
            select artist_id, song_id, plays, cents + (row_number() over largest <= $cents - sum(cents) over ())::int as due
            from shares window largest as (order by remainder desc, artist_id, song_id)
        )
        select artist_id, song_id, plays, (due * 0.01)::text as amount
        from paid order by plays desc, due desc, artist_id, song_id""",
}


def load(database: duckdb.DuckDBPyConnection, inbox: str, folder: str) -> None:
    """A folder for each month, so that a report picks its plays by path."""
    database.execute("set file_search_path = ?", [inbox])
    for step in (LOOKUPS, JUDGE, ENRICH):
        database.execute(step)
    plays = database.sql("select *, strftime(make_timestamp(start_ts * 1000000), '%Y-%m') as month from plays")
    plays.write_parquet(f"{folder}/plays", partition_by=["month"])
    database.table("songs").write_parquet(f"{folder}/songs.parquet")


def main() -> None:
    parser = argparse.ArgumentParser()
    for name in ("folder", "report", "--inbox", "--month", "--user", "--pool"):
        parser.add_argument(name)
    args = parser.parse_args()
    database = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})
    database.execute("set enable_progress_bar = false")
    if args.report == "load":
        load(database, args.inbox, args.folder)
        print("null")
        return

    database.execute("set file_search_path = ?", [args.folder])
    database.read_parquet(f"plays/month={args.month}/*.parquet").create_view("plays")
    given = {"user": args.user, "cents": args.pool and int(args.pool) * 100}
    cursor = database.execute(QUERIES[args.report], {name: value for name, value in given.items() if value})
    columns = [column[0] for column in cursor.description]
    print(json.dumps(in_cents([dict(zip(columns, row, strict=True)) for row in cursor.fetchall()])))


if __name__ == "__main__":
    main()
