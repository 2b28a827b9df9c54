-- What `touched` said of each batch, by the month and for good, so that an adjustment can name the batches behind it.
create table batch_changes (
  batch_id integer not null,
  target text not null,
  -- Lookups have none.
  month text collate "C",
  -- It changed what another batch had brought, as an undo does.
  of_others boolean not null
);
