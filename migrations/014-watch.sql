-- Null until the attempt has run for a while.
alter table attempts add column progress_at timestamptz;

-- Tells a home that has lost its workers from one that is only slow.
alter table workers add column home_queue text;

-- Release 0.1.0 copied a TIMESTAMP without its zone. The rows that it may have copied are copied that way again, or they
-- would not match their duplicates.
alter table pulls add column zoneless_until_ms bigint;
update pulls set zoneless_until_ms = newest_ms;
