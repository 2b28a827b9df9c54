"""Usage: duckdb_royalties.py PLAYS LOOKUPS OUT MONTH MODEL writes a month's lines. With --digest, it sums them up."""

import argparse
import json

import duckdb

# Every territory and tier of the month has a pool, all in cents, and every song has an undated split of 100.
INPUTS = """
    create table pools as
        select row_number() over () as pool, territory, tier, (amount * 100)::bigint as cents, currency
        from read_csv($revenue, header = false, columns = {
            month: 'text', territory: 'text', tier: 'text', amount: 'decimal(18, 2)', currency: 'text'})
        where month = $month"""

SPLITS = """
    create table splits as
        from read_csv($splits, header = false, columns = {song_id: 'text', payee_id: 'text', share: 'integer'})"""

EARNING = """
    select user_id, song_id, pool
    from (
        select user_id, song_id, min(geo_cd) as territory, if(bool_or(subscribed), 'paid', 'free') as tier
        from plays where duration between 30 and 21600 group by user_id, song_id, start_ts
    ) join pools using (territory, tier)"""

SONGS = {
    "pro-rata": f"select pool, song_id, count(*) as plays, count(*) as weight from ({EARNING}) group by all",
    "user-centric": f"""
        with earning as materialized ({EARNING})
        select pool, song_id, count(*) as plays, fsum(1 / own) as weight
        from earning join (select user_id, pool, count(*) as own from earning group by all) using (user_id, pool)
        group by all""",
}

# A pool is rounded among its payees, and then each payee's amount among their songs.
# Remainders are compared to nine decimals, so that equal fractions tie in floating point too.
LINES = """
    with weighed as (
        select pool, payee_id, song_id, plays, weight * share as weight from songs join splits using (song_id)
    ), quotas as materialized (
        select *, cents * (weight / total) as quota, floor(round(quota, 9))::bigint as whole
        from weighed join pools using (pool) join (select pool, fsum(weight) as total from weighed group by pool) using (pool)
    ), payees as (
        select pool, payee_id, whole + (row_number() over largest <= cents - sum(whole) over (partition by pool))::int as owed
        from (
            select pool, payee_id, cents, fsum(quota) as exact, floor(round(exact, 9))::bigint as whole
            from quotas group by pool, payee_id, cents)
        window largest as (partition by pool order by round(exact - whole, 9) desc, payee_id)
    ), paid as (
        select *, whole + (row_number() over largest <= owed - sum(whole) over (partition by pool, payee_id))::int as due
        from quotas join payees using (pool, payee_id)
        window largest as (partition by pool, payee_id order by round(quota - whole, 9) desc, song_id)
    )
    select payee_id, song_id, territory, tier, plays, (due::decimal(18, 0) * 0.01) as amount, currency from paid
    union all
    select 'UNCLAIMED', '', territory, tier, 0, cents::decimal(18, 0) * 0.01, currency
    from pools anti join songs using (pool)"""

DIGEST = """
    select count(*) || ':' || sum(('0x' || left(md5(concat_ws(chr(31),
        $month, $month, 'earning', payee_id, song_id, territory, tier, plays, amount, currency)), 15))::bigint)
    from read_parquet($lines)"""


def main() -> None:
    parser = argparse.ArgumentParser()
    for name in ("plays", "lookups", "out", "month", "model"):
        parser.add_argument(name)
    parser.add_argument("--digest", action="store_true")
    args = parser.parse_args()
    database = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})
    database.execute("set enable_progress_bar = false; set preserve_insertion_order = false")
    lines = f"{args.out}/lines.parquet"
    if args.digest:
        print(json.dumps(database.execute(DIGEST, {"month": args.month, "lines": lines}).fetchall()[0][0]))
        return

    database.read_parquet(f"{args.plays}/plays/month={args.month}/*.parquet").create_view("plays")
    database.execute(INPUTS, {"revenue": f"{args.lookups}/revenue.csv", "month": args.month})
    database.execute(SPLITS, {"splits": f"{args.lookups}/splits.csv"})
    database.execute(f"create table songs as {SONGS[args.model]}")
    database.sql(LINES).write_parquet(lines)
    print("null")


if __name__ == "__main__":
    main()
