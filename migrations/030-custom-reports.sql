create schema custom;

-- The files in a home's `reports/` that batches must see to, so that no worker needs a copy.
create table custom_reports (
  name text collate "C" primary key,
  home text not null,
  query text not null,
  unit text,
  problem text
);

-- Apart from the definitions, which are noted while a batch may be writing here.
create table custom_tables (
  name text collate "C" primary key,
  -- Pairs of a name and a type, after `period`.
  columns jsonb,
  -- The query and the limit with which it last ran out of time.
  too_slow text,
  -- Why it is not up to date.
  trouble text
);

create table custom_periods (
  name text collate "C" not null references custom_tables on delete cascade,
  period date not null,
  -- A hash of all that its rows were made from.
  basis text not null,
  primary key (name, period)
);
