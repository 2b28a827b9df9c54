"""Maps a player's nested events to plays in Parquet, as the benchmark's declaration does.

`records` is dlt's usual way: dictionaries, which it normalises. `arrow` is its fastest: pyarrow reads and maps, and dlt
passes the tables through.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

os.environ["RUNTIME__DLTHUB_TELEMETRY"] = "false"

import dlt
import orjson
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

SETTINGS = {
    # Several files let both cores normalise.
    "NORMALIZE__WORKERS": "2",
    "DATA_WRITER__BUFFER_MAX_ITEMS": "50000",
    "DATA_WRITER__FILE_MAX_ITEMS": "250000",
    "DATA_WRITER__DISABLE_COMPRESSION": "true",
}

END_TYPES = {"done": 0, "next": 1}
OTHER_END = 3
CHUNK_BYTES = 8 << 20


@cache
def made_id(kind: str, names: str) -> str:
    key = "\n".join("".join(name.lower().split()) for name in names.split("\n"))
    return f"{kind}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"


def by_record(files: list[Path]) -> Iterator[list[dict]]:
    seen = set()
    for path in files:
        with path.open("rb") as file:
            while lines := file.readlines(CHUNK_BYTES):
                plays = []
                for event in map(orjson.loads, lines):
                    if event["type"] != "track_end" or event["id"] in seen:
                        continue
                    seen.add(event["id"])
                    title, artist = event["track"]["name"], event["track"]["artists"][0]["name"]
                    plays.append(
                        {
                            "event_id": event["id"],
                            "user_id": event["user"]["id"],
                            "song_id": made_id("song", f"{title}\n{artist}"),
                            "artist_id": made_id("artist", artist),
                            "title": title,
                            "artist_name": artist,
                            "start_time": datetime.fromtimestamp((event["ts"] - event["ms_played"]) / 1000, UTC),
                            "end_time": datetime.fromtimestamp(event["ts"] / 1000, UTC),
                            "duration": event["ms_played"] / 1000,
                            "song_end_type": END_TYPES.get(event["reason"], OTHER_END),
                            "geo_cd": "IT",
                        }
                    )
                yield plays


def made_ids(kind: str, names: pa.ChunkedArray) -> pa.Array:
    coded = names.combine_chunks().dictionary_encode()
    return pa.array([made_id(kind, name) for name in coded.dictionary.to_pylist()]).take(coded.indices)


def by_arrow_table(files: list[Path]) -> Iterator[pa.Table]:
    events = pa.concat_tables(pyarrow.json.read_json(path) for path in files).filter(pc.field("type") == "track_end")
    numbered = pa.table({"id": events["id"], "row": pa.arange(0, len(events))})
    events = events.take(numbered.group_by("id").aggregate([("row", "min")])["row_min"])
    title = pc.struct_field(events["track"], "name")
    artist = pc.struct_field(pc.list_element(pc.struct_field(events["track"], "artists"), 0), "name")
    instant = pa.timestamp("ms", "UTC")
    yield pa.table(
        {
            "event_id": events["id"],
            "user_id": pc.struct_field(events["user"], "id"),
            "song_id": made_ids("song", pc.binary_join_element_wise(title, artist, "\n")),
            "artist_id": made_ids("artist", artist),
            "title": title,
            "artist_name": artist,
            "start_time": pc.subtract(events["ts"], events["ms_played"]).cast(instant),
            "end_time": events["ts"].cast(instant),
            "duration": pc.divide(events["ms_played"], 1000.0),
            "song_end_type": pc.fill_null(pc.index_in(events["reason"], pa.array(list(END_TYPES))), OTHER_END),
            "geo_cd": pa.repeat("IT", len(events)),
        }
    )


def main(inbox: str, out: str, way: str) -> None:
    os.environ.update(SETTINGS)
    files = sorted(Path(inbox, "player").iterdir())
    pipeline = dlt.pipeline(
        "nested", pipelines_dir=f"{out}/work", destination=dlt.destinations.filesystem(out), dataset_name="lake"
    )
    plays = {"records": by_record, "arrow": by_arrow_table}[way](files)
    pipeline.run(plays, table_name="plays", loader_file_format="parquet")
    print(json.dumps({}))


if __name__ == "__main__":
    main(*sys.argv[1:])
