alter table revenue_versions add subscribers bigint;

create table payees_versions (
  payee_id text collate "C" not null,
  name text,
  email text,
  iban text,
  bic text,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table deals_versions (
  payee_id text collate "C" not null,
  territory text collate "C",
  tier text,
  valid_from text collate "C",
  share text,
  per_play text,
  per_subscriber text,
  currency text,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

create table entries_versions (
  entry_id text collate "C" not null,
  date text collate "C",
  payee_id text collate "C",
  kind text,
  amount text,
  currency text,
  note text,
  deleted boolean not null,
  batch_id integer not null,
  file_id integer not null
);

alter table royalty_lines add entry_id text collate "C", add note text;
create index on royalty_lines (month) where entry_id is not null;

-- Changing the type fills the closed rows, which no update may, with a zero that has their currency's decimals.
alter table royalty_balances add deals numeric, add entries numeric, add advance_left numeric;
alter table royalty_balances
  alter deals type numeric using earned - earned,
  alter entries type numeric using earned - earned,
  alter advance_left type numeric using earned - earned,
  alter deals set not null,
  alter entries set not null,
  alter advance_left set not null,
  drop constraint balances_add_up,
  add constraint balances_add_up check (brought_forward + earned + adjusted + deals + entries = payable + carried_forward);

-- How a working applied a deal to a pool. It explains the deal's line, and outlasts the month's plays. Amounts are in minor units.
create table royalty_deals (
  month text collate "C" not null,
  for_month text collate "C" not null,
  payee_id text collate "C" not null,
  territory text collate "C",
  tier text,
  currency text not null,
  share text,
  per_play text,
  per_subscriber text,
  deal_currency text,
  subscribers bigint,
  -- The payee's plays, each at their percentage, and their part of the pool's weight.
  plays text,
  part double precision,
  earned bigint not null,
  by_share bigint not null,
  by_plays bigint,
  by_subscribers bigint
);
create index on royalty_deals using brin (month, for_month) with (pages_per_range = 32, autosummarize = on);
create trigger keep_the_books before insert or update or delete or truncate on royalty_deals execute function keep_the_books();

create or replace view reports.royalty_lines as
select month, for_month, kind, payee_id, song_id, territory, tier, plays, amount, currency, entry_id, note from royalty_lines;

create or replace view reports.royalty_balances as
select month, payee_id, currency, brought_forward, earned, adjusted, payable, carried_forward, deals, entries, advance_left
from royalty_balances;
