import { readStore } from '../../dist/ledger/store.js';
import { closeRoyalties } from '../../dist/operations/royalties.js';
import { balancesOf } from '../../dist/royalties/balances.js';
import { payeeStatement } from '../../dist/royalties/documents/payee-statements.js';
import { explainLines } from '../../dist/royalties/explain.js';
import { journalOf } from '../../dist/royalties/journal.js';
import { payoutsOf } from '../../dist/royalties/payouts.js';
import { previewClose } from '../../dist/royalties/preview.js';
import { statementLines } from '../../dist/royalties/statement.js';
import { verifyBooks } from '../../dist/royalties/verify.js';
import { mobCsv, play } from '../support/plays.js';

export const at = (day, second = 0) => Date.parse(`${day}T12:00:00Z`) / 1000 + second;

/** Plays of one song, five minutes apart. */
export const playsOf = (count, day, changes = {}) =>
  mobCsv(Array.from({ length: count }, (_, index) => play({ start_ts: at(day, index * 300), ...changes })));

export const brief = (lines) =>
  lines.map(({ for_month, payee_id, song_id, plays, amount }) =>
    [for_month, payee_id, song_id ?? '-', plays, amount].join(' '),
  );

async function allOf(pages) {
  const lines = [];
  for await (const page of pages) lines.push(...page);
  return lines;
}

/** The books of a home, in this process. `royalty` overrides its settings. */
export async function booksOf(home) {
  const session = await home.session();
  const settingsWith = (royalty) => ({ ...session.settings.royalty, ...royalty });
  const read = (work) => readStore(session, work);
  return {
    read,
    close: (month, royalty = {}, options = {}) =>
      closeRoyalties({ ...session, settings: { ...session.settings, royalty: settingsWith(royalty) } }, month, options),
    preview: (month, royalty = {}) =>
      read(async (store) =>
        allOf((await previewClose(store, { month, settings: settingsWith(royalty), timezone: 'UTC' })).lines()),
      ),
    review: (month, royalty = {}) =>
      read(
        async (store) =>
          (await previewClose(store, { month, settings: settingsWith(royalty), timezone: 'UTC' })).findings,
      ),
    lines: (month) => session.db.transaction((tx) => allOf(statementLines(tx, month))),
    balances: (month?) => balancesOf(session.db, month),
    explain: async (month, payee) =>
      (await read((store) => explainLines(store, month, payee))).flatMap(({ steps }) => steps).join(' '),
    journal: (month) => journalOf(session.db, month),
    payouts: (month) => payoutsOf(session.db, month),
    statement: (month, payee) => session.db.transaction((tx) => payeeStatement(tx, month, payee)),
    problems: async () => (await read(verifyBooks)).problems,
  };
}
