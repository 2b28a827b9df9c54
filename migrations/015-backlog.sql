-- The files that were waiting, and that the batch had no room for.
alter table batches add column files_left integer not null default 0;
