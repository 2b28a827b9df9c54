alter table royalty_closes
  -- 2 for a month that 0.2.0 closed, which keeps that release's rules.
  add format smallint not null default 2,
  -- The close before it, or ''. Two closes that work from snapshots can't both follow the same one.
  add follows text collate "C" unique;

-- A song's title or a payee's name, from a month's close until a later row.
create table royalty_names (
  month text collate "C" not null,
  kind text collate "C" not null,
  id text collate "C" not null,
  name text,
  isrc text,
  primary key (id, kind, month)
);

-- Earlier closes keep the names that their statements show now.
insert into royalty_names
select month, 'song', song_id, songs.title, listed.isrc
from (select song_id, min(month) as month from royalty_lines where song_id is not null group by song_id) booked
left join star.songs songs using (song_id) left join current_songs listed using (song_id)
union all
select month, 'payee', payee_id, name, null
from (select payee_id, min(month) as month from royalty_balances group by payee_id) booked
left join star.artists on artist_id = payee_id;

create trigger keep_the_books before insert or update or delete or truncate on royalty_names execute function keep_the_books();
