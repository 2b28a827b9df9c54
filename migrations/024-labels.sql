-- The last batch before the upgrade from 0.2.0, or 0. What came with it or before keeps the reading that it was paid by.
create table format_2 as select coalesce(max(id), 0) as last_batch from batches;

alter table catalogue_versions add label_id text collate "C", add label text;

alter table splits_versions
  alter song_id drop not null,
  add isrc text collate "C",
  add label_id text collate "C",
  add artist_id text collate "C";

alter table revenue_versions add items text;

create table song_matches_versions (
  named_song_id text collate "C" not null,
  title text,
  artist_name text,
  song_id text collate "C",
  match_key text collate "C",
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

-- What a lookup's rejected row was for, if that could be read, so that a later file can be seen to mend it.
alter table rejects add lookup_key text;
