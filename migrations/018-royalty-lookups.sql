create table revenue_versions (
  month text collate "C" not null,
  territory text collate "C",
  tier text,
  amount text,
  currency text,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table splits_versions (
  song_id text collate "C" not null,
  territory text collate "C",
  valid_from_ms bigint,
  payee_ids text collate "C",
  shares text,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table excluded_listeners_versions (
  user_id text collate "C" not null,
  month text collate "C",
  reason text,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

-- Days whose facts retention has removed. They did not have none, so nothing may be worked out from them again.
create table dropped_days (
  fact text not null,
  day date not null,
  primary key (fact, day)
);
