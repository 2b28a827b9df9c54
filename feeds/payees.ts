import { isValidBIC } from 'ibantools';
import { compact, ibanProblem, withMaskedIbans } from '../formats/iban.js';
import { sql } from '../storage/sql.js';
import { defineLookup } from './lookup.js';
import { checked, payeeReader, withoutIban } from './royalty-fields.js';

/** Who a payee is, and where their money goes. */
export const payees = defineLookup({
  folder: 'lookups/payees',
  target: 'payees',
  shape: {
    name: 'payees',
    minFields: 1,
    fields: [
      { name: 'payee_id', kind: 'text', id: 'entity', required: true },
      { name: 'name', kind: 'text' },
      { name: 'email', aliases: ['e-mail'], kind: 'text' },
      { name: 'iban', kind: 'text', personal: true },
      { name: 'bic', aliases: ['swift'], kind: 'text' },
    ],
  },
  identity: { payee_id: 'text' },
  values: { name: 'text', email: 'text', iban: 'text', bic: 'text' },
  masked: withMaskedIbans,
  readIdentity(fields) {
    const payee = payeeReader(fields);
    return () => [payee()];
  },
  readValues(fields) {
    const name = checked(fields, 'name', withoutIban);
    const email = checked(fields, 'email', (text) =>
      /^[^\s@]+@[^\s@]+$/.test(text) ? text : { cause: 'not one address such as name@example.com' },
    );
    const iban = fields.text('iban', 'optional', (text) => {
      const problem = ibanProblem(compact(text));
      return problem ? fields.reject('invalid_iban', `iban ${problem}`) : compact(text);
    });
    const bic = checked(fields, 'bic', (text) =>
      isValidBIC(compact(text)) ? compact(text) : { cause: 'not a BIC of 8 or 11 characters' },
    );
    return () => {
      fields.needsLookup();
      return [name(), email(), iban(), bic()];
    };
  },
  jointRule: {
    reason: 'repeated_payee',
    when: sql`min(coalesce(iban, '')) over together <> max(coalesce(iban, '')) over together`,
    detail: sql`'the rows of this payee differ in their IBAN'`,
  },
  warnings: [
    {
      find: (rows, before) => sql`
        select unit as file_id, payee_id as key from ${rows} sent join ${before} held using (payee_id)
        where not sent.deleted and sent.iban is null and held.iban is not null`,
      text: (keys) => `a row replaces all that is known of its payee, so it removes the IBAN of ${keys}.`,
    },
  ],
});
