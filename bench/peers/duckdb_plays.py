"""Usage: duckdb_plays.py INBOX OUT. Loads mob plays under the standard rules; prints counts and reports."""

import json
import sys

import duckdb

from play_rules import CLEANED_CODES, FIELDS, IDS, IS_REJECT, REASONS, TIMES, Row, five_reports

# Typed columns are the quick way: the reader itself sets aside what it can't cast, with the line and its text.
COLUMNS = {field: "text" if field in IDS else "bigint" if field in TIMES else "tinyint" for field in FIELDS}
CSV = "auto_detect = false, header = false"

LOOKUPS = f"""
    create table stations as from read_csv('lookups/stn-geocd*', {CSV},
        columns = {{station_id: 'text', station_geo_cd: 'text'}});
    create table song_rows as from read_csv('lookups/song-artist*', {CSV}, null_padding = true,
        columns = {{song_id: 'text', artist_id: 'text', royalty: 'decimal(12, 6)'}});
    create table songs as
        select song_id, arg_min(artist_id, rowid) as lead_artist_id, max(royalty) as royalty
        from song_rows group by song_id;
    create table subscriptions as from read_csv('lookups/user-subscn*', {CSV},
        columns = {{user_id: 'text', since: 'bigint', until: 'bigint'}});
    create table follows as
        select distinct user_id, unnest(string_split(artists, '&')) as artist_id
        from read_csv('lookups/user-artist*', {CSV}, columns = {{user_id: 'text', artists: 'text'}});
    set preserve_insertion_order = false;"""

JUDGE = f"""
    create table judged as
    with sent as (
        select filename, {", ".join(f"{field} as {field}_sent" for field in FIELDS)}
        from read_csv('mob/*', {CSV}, filename = true, store_rejects = true, columns = {COLUMNS})
    ), cleaned as (
        select *, {", ".join(f"nullif(trim({name}_sent), '') as {name}" for name in IDS)},
            {", ".join(f"{time}_sent as {time}" for time in TIMES)}, {", ".join(CLEANED_CODES)}
        from sent
    )
    select {", ".join(FIELDS)}, lead_artist_id, station_geo_cd, royalty,
        case when {IS_REJECT} then {{
            file: filename,
            reasons: {REASONS},
            raw: concat({", ',', ".join(f"{field}_sent" for field in FIELDS)})
        }} end as reject
    from cleaned left join songs using (song_id) left join stations using (station_id);

    create table rejects as
    select unnest(reject) from judged where reject is not null
    union all
    select file_path,
        string_agg(distinct if(error_type = 'CAST', 'invalid_' || column_name, 'malformed_record')), any_value(csv_line)
    from reject_errors join reject_scans using (scan_id, file_id) group by file_path, line;"""

ENRICH = """
    create table plays as
    with accepted as (
        select * exclude (lead_artist_id, station_geo_cd)
            replace (coalesce(artist_id, lead_artist_id) as artist_id, coalesce(geo_cd, station_geo_cd) as geo_cd)
        from (select distinct * exclude (reject) from judged where reject is null)
    ), periods as (
        select user_id, list({since: since, until: until}) as periods from subscriptions group by user_id
    )
    select accepted.*, end_ts - start_ts as duration, follows.user_id is not null as follower,
        coalesce(list_bool_or([start_ts between p.since and coalesce(p.until, start_ts) for p in periods]), false)
            as subscribed
    from accepted left join periods using (user_id) left join follows using (user_id, artist_id);"""

COUNTS = """
    select valid + rejected as read, accepted, rejected, valid - accepted as duplicates, 0 as ignored
    from (select count(*) as valid from judged where reject is null),
        (select count(*) as accepted from plays),
        (select count(*) as rejected from rejects)"""


def main(inbox: str, out: str) -> None:
    database = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})

    def query(sql: str) -> list[Row]:
        cursor = database.execute(sql)
        columns = [column[0] for column in cursor.description]
        return [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]

    database.execute("set enable_progress_bar = false")
    database.execute("set file_search_path = ?", [inbox])
    for step in (LOOKUPS, JUDGE, ENRICH):
        database.execute(step)
    for table in ("plays", "rejects"):
        database.table(table).write_parquet(f"{out}/{table}.parquet")
    print(json.dumps({"counts": query(COUNTS)[0], "reports": five_reports(query)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
