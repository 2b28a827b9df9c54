-- What `day_counts` said of the records that retention has dropped, so that their files' counts still add up.
create table dropped_counts (
  fact text not null,
  batch_id integer not null,
  file_id integer not null,
  accepted bigint not null,
  duplicates bigint not null
);
create index on dropped_counts (file_id);
