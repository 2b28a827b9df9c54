-- Of each secret only the SHA-256 is kept, so neither the database nor a backup opens the portal.

create table portal_links (
  hash text primary key,
  payee_id text collate "C" not null,
  created_at timestamptz not null default now(),
  expires_at timestamptz not null,
  last_used_at timestamptz,
  revoked_at timestamptz
);
create index on portal_links (payee_id);

-- A session lasts as long as the link that opened it.
create table portal_sessions (
  hash text primary key,
  link_hash text not null references portal_links,
  created_at timestamptz not null default now()
);
create index on portal_sessions (link_hash);
