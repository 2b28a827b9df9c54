import { sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';

export const profiles = defineLookup({
  folder: 'profiles',
  target: 'profiles',
  shape: {
    name: 'profiles',
    mysqlExport: true,
    fields: [
      { name: 'user_id', kind: 'text', id: 'entity', required: true },
      { name: 'user_type', kind: 'text', unused: true },
      { name: 'user_email', kind: 'text', personal: true },
      { name: 'application_id', kind: 'text', unused: true },
      { name: 'gender', kind: 'text', unused: true },
      { name: 'age_range', kind: 'text', unused: true },
      { name: 'language', kind: 'text', unused: true },
      { name: 'country', kind: 'text', unused: true },
      { name: 'creation_date', kind: 'time' },
      { name: 'last_updated', kind: 'time' },
      { name: 'active', kind: 'flag', required: true },
      { name: 'name', kind: 'text', personal: true },
    ],
  },
  identity: { user_id: 'text' },
  values: { updated_ms: 'bigint', active: 'boolean' },
  readIdentity(fields) {
    const user = fields.id('user_id', 'required');
    return () => [user()];
  },
  readValues(fields) {
    const updated = fields.time('last_updated');
    const created = fields.time('creation_date');
    const active = fields.flag('active');
    return () => [updated() ?? created() ?? 0, active()];
  },
  // The newest last_updated wins, in whatever order files come. Of two equally new, the later one does.
  precedence: 'updated_ms',
  combine: sql`max(updated_ms) as updated_ms, arg_max(active, (updated_ms::hugeint << 64) + place) as active`,
});
