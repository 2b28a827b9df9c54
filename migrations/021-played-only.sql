-- A bit for each of the cluster's `top_artists` that the member has not played, the lowest for the first. It is set only
-- by `audiences --played-only`, and a member is not targeted for an artist whose bit is set.
alter table audience_members add unplayed smallint not null default 0;
