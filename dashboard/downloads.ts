import type { Context } from 'hono';
import { statementCsv, statementName, statementWorkbook } from '../royalties/documents/files.js';
import type { PayeeStatement } from '../royalties/documents/payee-statements.js';

const files = {
  csv: { type: 'text/csv; charset=utf-8', body: statementCsv },
  xlsx: { type: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', body: statementWorkbook },
};

export const statementEndings = ['csv', 'xlsx'] as const;

export function statementFile(context: Context, statement: PayeeStatement, ending: keyof typeof files): Response {
  const { type, body } = files[ending];
  return context.body(new Blob([body(statement)]).stream(), 200, {
    'content-type': type,
    'content-disposition': `attachment; filename="${statementName(statement)}.${ending}"`,
  });
}
