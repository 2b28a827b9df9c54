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

create table audience_runs (
  id integer generated always as identity primary key,
  workflow_id text not null unique,
  settings jsonb not null,
  status text not null default 'running' check (status in ('running', 'completed', 'failed')),
  stages_done text[] not null default '{}',
  -- The counts that `--clusters auto` compared.
  trials jsonb,
  error text,
  started_at timestamptz not null default now(),
  finished_at timestamptz
);

create view latest_audience_run as select max(id) as id from audience_runs where status = 'completed';

-- These three pass one stage's work to the next, and are emptied when the run ends. `songs` has 4 bytes for each play.
create table audience_songs (run_id integer not null, song_index integer not null, artist_ids text[] collate "C" not null);
create table audience_listens (run_id integer not null, user_index integer not null, user_id text collate "C" not null, songs bytea not null);
create table audience_vectors (run_id integer not null, first_byte bigint not null, bytes bytea not null);
alter table audience_vectors alter bytes set storage external;

create table audience_members (
  run_id integer not null,
  cluster integer not null,
  user_id text collate "C" not null
);
create index on audience_members (run_id, cluster);

create table audience_clusters (
  run_id integer not null,
  cluster integer not null,
  users integer not null,
  artist_id text collate "C",
  top_artists text[] collate "C" not null,
  primary key (run_id, cluster)
);

create table audience_ctr (
  run_id integer not null,
  notification_id text collate "C" not null,
  targeted bigint not null,
  clicked bigint not null,
  ctr double precision not null,
  ctr_low double precision not null,
  ctr_high double precision not null,
  baseline_ctr double precision not null,
  lift double precision not null,
  primary key (run_id, notification_id)
);
