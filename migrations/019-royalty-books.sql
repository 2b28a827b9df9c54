-- Each of these tables gains rows for one `month` in the transaction that closes it, and never changes otherwise.

create table royalty_closes (
  month text collate "C" primary key,
  settings jsonb not null,
  -- All that had been published.
  batches integer[] not null,
  warnings text[] not null,
  lines bigint not null,
  -- Of its lines alone, and of all that it and the closes before it wrote.
  digest text not null,
  seal text not null,
  closed_at timestamptz not null
);

-- A close worked out `for_month`: its own, or an earlier one that had changed.
create table royalty_workings (
  month text collate "C" not null,
  for_month text collate "C" not null,
  -- What it read, by which a later close can tell whether to work it out again.
  basis jsonb not null,
  -- The batches that had changed it.
  causes jsonb not null,
  primary key (month, for_month)
);

-- The pools of each working.
create table royalty_pools (
  month text collate "C" not null,
  for_month text collate "C" not null,
  territory text collate "C",
  tier text,
  currency text not null,
  amount numeric not null,
  plays bigint not null,
  weight double precision not null
);

create table royalty_lines (
  month text collate "C" not null,
  for_month text collate "C" not null,
  kind text not null,
  payee_id text collate "C" not null,
  song_id text collate "C",
  territory text collate "C",
  tier text,
  plays bigint not null,
  amount numeric not null,
  currency text not null,
  -- For explanations: the payee's part of the pool's weight in that working, and their percentage if it was one throughout.
  weight double precision,
  share text
);
-- Lines are written in the order of their payees, so this finds them, and costs a close next to nothing.
create index on royalty_lines using brin (month, for_month, payee_id) with (pages_per_range = 32, autosummarize = on);

create table royalty_balances (
  month text collate "C" not null,
  payee_id text collate "C" not null,
  currency text not null,
  brought_forward numeric not null,
  earned numeric not null,
  adjusted numeric not null,
  payable numeric not null,
  carried_forward numeric not null,
  primary key (month, payee_id, currency),
  constraint balances_add_up check (brought_forward + earned + adjusted = payable + carried_forward)
);

create function keep_the_books() returns trigger language plpgsql as $$
declare
  closing text := nullif(current_setting('spinmill.closing', true), '');
begin
  if tg_op = 'INSERT' and closing > (select coalesce(max(month), '') from spinmill.royalty_closes) then return null; end if;
  raise 'A closed month never changes: % on % is refused.', lower(tg_op), tg_table_name
    using errcode = 'restrict_violation', hint = 'Load corrected files. The next close posts the difference.';
end $$;

do $$
declare
  name text;
begin
  foreach name in array array['royalty_closes', 'royalty_workings', 'royalty_pools', 'royalty_lines', 'royalty_balances'] loop
    execute format(
      'create trigger keep_the_books before insert or update or delete or truncate on %I execute function keep_the_books()', name);
  end loop;
end $$;

-- Each song's qualifying plays in a month, for `minYearPlays`. It spares reading them again, and outlasts them.
create table royalty_song_counts (
  month text collate "C" not null,
  rule text not null,
  basis text not null,
  counts text not null,
  primary key (month, rule)
);

create view reports.royalty_lines as
select month, for_month, kind, payee_id, song_id, territory, tier, plays, amount, currency from royalty_lines;

create view reports.royalty_balances as
select month, payee_id, currency, brought_forward, earned, adjusted, payable, carried_forward from royalty_balances;
