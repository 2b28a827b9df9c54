-- A restored database gives out the ids of lost parts again, so a new part's files in the lake are named by its hash.
-- Those of the parts that exist keep their names.
alter table parts add named_by_hash boolean not null default false;
alter table parts alter named_by_hash set default true;
create or replace view live_parts as select * from parts where retired_at is null;
