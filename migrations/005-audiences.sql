create table notifications (
  notification_id text collate "C" not null,
  artist_id text collate "C" not null,
  batch_id integer not null,
  primary key (notification_id, artist_id)
);

create table clicks_stored (
  id bigint not null,
  checksum bigint not null,
  position bigint not null,
  clicked_ms bigint not null,
  day date not null,
  file_id integer not null,
  batch_id integer not null,
  written_by integer not null,
  copy integer not null,
  duplicate boolean not null,
  notification_id text collate "C" not null,
  user_id text collate "C" not null
) partition by range (day);

create view clicks as
select * from clicks_stored
where not duplicate and written_by <> all (array(select id from unpublished_batches));
