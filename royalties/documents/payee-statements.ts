import { groupedBy } from '../../storage/grouped-by.js';
import { column, type Transaction } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import { type Balance, balancesOf } from '../balances.js';
import { type Close, closeOf } from '../closes.js';
import { type Line, ofPayee } from '../lines.js';
import type { Month } from '../months.js';
import { namesOfClose } from '../names.js';
import { statementLines } from '../statement.js';

export interface TitledLine extends Line {
  title: string | null;
}

/** All that one payee is told of a closed month. */
export interface PayeeStatement extends Pick<Close, 'month' | 'settings' | 'seal' | 'closed_at'> {
  payee_id: string;
  /** As at the close, for a payee who is a label or an artist. */
  name: string | null;
  balances: Balance[];
  lines: TitledLine[];
}

/** One for each payee with a line or a balance, holding only that payee's lines in memory. */
export async function* payeeStatements(tx: Transaction, month: Month, payee?: string): AsyncIterable<PayeeStatement> {
  const { settings, seal, closed_at } = await closeOf(tx, month);
  const waiting = groupedBy(await balancesOf(tx, month, payee), ({ payee_id }) => payee_id);
  const wanted = sql`royalty_lines where month = ${month} and ${ofPayee(payee)}`;
  const songs = await column<string>(tx, sql`select distinct song_id from ${wanted} and song_id is not null`);
  const titles = await namesOfClose(tx, month, 'song', songs);
  const names = await namesOfClose(tx, month, 'payee', [...waiting.keys()]);
  function statement(payee_id: string, lines: TitledLine[]): PayeeStatement {
    const balances = waiting.get(payee_id) ?? [];
    waiting.delete(payee_id);
    return { month, payee_id, name: names.get(payee_id)?.name ?? null, balances, lines, settings, seal, closed_at };
  }

  let own: TitledLine[] = [];
  for await (const page of statementLines(tx, month, payee)) {
    for (const line of page) {
      if (own[0] && own[0].payee_id !== line.payee_id) {
        yield statement(own[0].payee_id, own);
        own = [];
      }
      own.push({ ...line, title: titles.get(line.song_id)?.name ?? null });
    }
  }
  if (own[0]) yield statement(own[0].payee_id, own);
  for (const payee_id of [...waiting.keys()]) yield statement(payee_id, []);
}

export async function payeeStatement(
  tx: Transaction,
  month: Month,
  payee: string,
): Promise<PayeeStatement | undefined> {
  let found: PayeeStatement | undefined;
  for await (const statement of payeeStatements(tx, month, payee)) found = statement;
  return found;
}
