-- The stages of a batch now hand each other other things. A batch that is under way and not published begins again from
-- its files in the archive, in a new workflow, and the old workflow fails at its next step.
with again as (
  update batches set status = 'queued', starts = starts + 1, workflow_id = workflow_id || '-upgraded'
  where status in ('queued', 'running') and published_at is null and id in (select batch_id from steps where name = 'load')
  returning id
), unsliced as (
  delete from slices where batch_id in (table again)
)
delete from steps where batch_id in (table again) and name <> 'claim';
