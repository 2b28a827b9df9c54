create schema if not exists spinmill;
create schema spinmill_staging;
create schema spinmill_partitions;
create schema if not exists reports;
create schema if not exists star;

create table migrations (
  name text primary key,
  applied_at timestamptz not null default now()
);

-- Keeps the task queues and workflow ids of several databases apart on one Temporal namespace.
create table installation as select substr(md5(gen_random_uuid()::text), 1, 6) as id;

create table batches (
  id integer generated always as identity primary key,
  kind text not null check (kind in ('scheduled', 'run', 'replay', 'reprocess', 'undo')),
  request jsonb not null,
  settings jsonb not null,
  status text not null default 'queued' check (status in ('queued', 'running', 'completed', 'held', 'failed', 'undone')),
  workflow_id text unique,
  home_queue text not null,
  starts integer not null default 1,
  released boolean not null default false,
  warnings text[] not null default '{}',
  timezones text[],
  error text,
  created_at timestamptz not null default now(),
  started_at timestamptz,
  published_at timestamptz,
  finished_at timestamptz
);
create unique index batches_take_turns on batches (status) where status = 'running';

-- What these batches wrote is in the tables already, but no reader may see it.
create view unpublished_batches as select id from batches where published_at is null and status <> 'undone';

-- The ledger: every file a batch took, and where its bytes are.
create table files (
  id integer generated always as identity primary key,
  batch_id integer not null references batches,
  feed text not null,
  is_lookup boolean not null,
  path text collate "C" not null,
  version text not null,
  size bigint not null,
  sha256 text,
  archive_key text,
  archive_offset bigint not null default 0,
  archive_expired boolean not null default false,
  status text not null check (status in ('loaded', 'skipped', 'refused')),
  truncated boolean not null default false,
  note text
);
create index on files (batch_id);
create index on files (sha256) where not is_lookup and status = 'loaded';

create table file_counts (
  batch_id integer not null,
  file_id integer not null,
  read bigint not null,
  accepted bigint not null,
  rejected bigint not null,
  duplicates bigint not null,
  ignored bigint not null,
  primary key (batch_id, file_id),
  constraint every_record_is_counted_once check (read = accepted + rejected + duplicates + ignored)
);

-- How many stored records each file has on each day. It tells queries which partitions to read.
create table day_counts (
  fact text not null,
  day date not null,
  batch_id integer not null,
  file_id integer not null,
  accepted bigint not null,
  duplicates bigint not null,
  primary key (fact, day, batch_id, file_id)
);
create index on day_counts (batch_id);

create table rejects (
  file_id integer not null,
  position bigint not null,
  line bigint not null,
  batch_id integer not null,
  written_by integer not null,
  replayed_by integer,
  day date,
  reasons text[] not null,
  detail text not null,
  raw text not null
);
create index on rejects (batch_id);
create index on rejects (written_by) where written_by <> batch_id;

create view listed_rejects as
select * from rejects
where written_by not in (select id from batches where published_at is null and (status <> 'held' or kind = 'reprocess'));

create table slices (
  batch_id integer not null,
  number integer not null,
  feed text not null,
  pieces json not null,
  primary key (batch_id, number)
);

-- What the clean stage saw, until its batch is published or cleared away.
create table slice_counts (
  batch_id integer not null,
  target text not null,
  file_id integer not null,
  day date,
  read bigint not null,
  ignored bigint not null,
  cleaned bigint not null
);

-- Written in the same transaction as an activity's work, so that a second attempt finds it done.
create table steps (
  batch_id integer not null,
  name text not null,
  result jsonb not null,
  primary key (batch_id, name)
);

-- A crash empties this table along with the staged rows, which is how their loss is noticed.
create unlogged table spinmill_staging.intact (batch_id integer primary key);

-- What a batch changed, and so has to refresh. Lookups have no day and no owner.
create table touched (
  batch_id integer not null,
  target text not null,
  day date,
  owner_id integer,
  removed boolean not null default false
);
create index on touched (batch_id);

create table partitions (
  fact text not null,
  first_day date not null,
  last_day date not null,
  primary key (fact, first_day)
);

-- Every attempt of every activity. Those with an error are the durable log of failures.
create table attempts (
  run_id text not null,
  activity_id text not null,
  attempt integer not null,
  workflow_id text not null,
  batch_id integer,
  stage text not null,
  activity text not null,
  worker text,
  started_at timestamptz not null,
  ended_at timestamptz,
  error text,
  primary key (run_id, activity_id, attempt)
);
create index on attempts (batch_id);
create index on attempts (ended_at) where error is not null;
create index on attempts (started_at) where ended_at is null;

create table workers (
  identity text primary key,
  connections integer not null,
  seen_at timestamptz not null default now()
);

-- An outbox, so that an alert outlives a webhook that is down. The key keeps it from being raised twice.
create table alerts (
  key text primary key,
  text text not null,
  raised_at timestamptz not null default now(),
  settled_at timestamptz
);
