-- A row for each request. It names nobody.
create table erasures (
  id integer generated always as identity primary key,
  listeners integer not null,
  requested_at timestamptz not null default now(),
  batch_id integer,
  finished_at timestamptz,
  -- What the search of every store gave.
  result jsonb
);

-- The listeners and devices of unfinished requests. `alias` and `salt` last only until their records are changed.
create table erasing (
  erasure_id integer not null,
  kind text not null,
  subject text collate "C" not null,
  alias text collate "C",
  salt text,
  primary key (erasure_id, kind, subject)
);

create table erasure_key (key text primary key);
insert into erasure_key select gen_random_uuid()::text || gen_random_uuid()::text;

-- Keyed hashes of who was erased. `tag` is a quick one, which spares nearly every record the other.
create table erased (
  hash text primary key,
  tag integer not null,
  length integer not null,
  until_ms bigint not null
);

-- Present if the archive holds a copy with records blanked. `size` and `sha256` stay those of the file as it was sent.
alter table files add redaction jsonb;

-- Archived objects that others have replaced, from the commit that did so until they are deleted.
create table discarded_objects (key text primary key);
