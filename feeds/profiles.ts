import { sql } from '../storage/sql.js';
import type { LookupFeed } from './feed.js';

export const profiles: LookupFeed = {
  folder: 'profiles',
  target: 'profiles',
  seenByReaders: true,
  shape: {
    name: 'profiles',
    mysqlExport: true,
    fields: [
      { name: 'user_id', kind: 'text', required: true },
      { name: 'user_type', kind: 'text' },
      { name: 'user_email', kind: 'text', personal: true },
      { name: 'application_id', kind: 'text' },
      { name: 'gender', kind: 'text' },
      { name: 'age_range', kind: 'text' },
      { name: 'language', kind: 'text' },
      { name: 'country', kind: 'text' },
      { name: 'creation_date', kind: 'time' },
      { name: 'last_updated', kind: 'time' },
      { name: 'active', kind: 'flag', required: true },
      { name: 'name', kind: 'text', personal: true },
    ],
  },
  columns: { updated_ms: 'bigint', active: 'boolean', user_id: 'text' },
  cleaner(fields) {
    const updated = fields.time('last_updated');
    const created = fields.time('creation_date');
    const active = fields.flag('active');
    const user = fields.id('user_id', 'required');
    return () => [updated() ?? created() ?? 0, active(), user()];
  },
  // The newest last_updated wins, in whatever order files come. Of two equally new, the later batch's does.
  async apply(tx, rows, batch) {
    await tx.run(sql`
      merge into profiles known
      using (
        select distinct on (user_id) user_id, updated_ms, active from ${rows} r
        order by user_id, updated_ms desc, file_id desc, position desc
      ) fresh on fresh.user_id = known.user_id
      when not matched then
        insert (updated_ms, batch_id, active, user_id) values (fresh.updated_ms, ${batch}, fresh.active, fresh.user_id)
      when matched and (fresh.updated_ms, ${batch}::integer) > (known.updated_ms, known.batch_id)
        and (fresh.updated_ms, fresh.active) <> (known.updated_ms, known.active) then
        update set updated_ms = fresh.updated_ms, active = fresh.active, batch_id = ${batch}`);
    await tx.run(sql`analyze profiles`);
  },
};
