import { unguarded } from '../formats/output/csv-output.js';
import { defineLookup } from './lookup.js';
import { asMonth, checked } from './royalty-fields.js';

export const excludedListeners = defineLookup({
  folder: 'lookups/excluded-listeners',
  target: 'excluded_listeners',
  shape: {
    name: 'excluded-listeners',
    minFields: 2,
    fields: [
      { name: 'user_id', kind: 'text', id: 'entity', required: true },
      { name: 'month', kind: 'text' },
      { name: 'reason', kind: 'text', unused: true },
    ],
  },
  // A blank month is every month.
  identity: { user_id: 'text', month: 'text' },
  values: { reason: 'text' },
  readIdentity(fields) {
    const user = fields.id('user_id', 'required');
    const month = checked(fields, 'month', asMonth);
    return () => [unguarded(user()), month()];
  },
  readValues(fields) {
    const reason = fields.text('reason');
    return () => [reason()];
  },
});
