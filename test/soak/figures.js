import { runQuery } from '../../dist/operations/query.js';
import { raw } from '../../dist/storage/sql.js';
import { figuresQuery, outputsOf } from '../faults/scene.js';
import { until } from '../support/processes.js';

/** Which batch brought a record depends on the faults, and an erasure's ids are random. */
const digestOf = (fact) =>
  `select count(*) as records, sum(hash(regexp_replace(r::text, '^\\{[^,]*(,.*erased-)', '\\1').regexp_replace('erased-\\w+', '', 'g')))::text as digest from (select * exclude (batch_id) from ${fact}) r`;

/** All that the same steps must give, whatever the faults: the facts in their parts, and what is derived from them. */
export async function figuresOf(home) {
  const session = await until(() => home.open().catch(() => false), 'the home to open');
  try {
    const facts = {};
    for (const fact of ['plays', 'views', 'clicks']) facts[fact] = (await runQuery(session, digestOf(fact))).rows;
    const books = await session.db.rows(raw('select * from reports.royalty_lines r order by r::text'));
    const hasCustom = (await session.db.rows(raw('select from custom_tables'))).length > 0;
    const custom = hasCustom && (await session.db.rows(raw('select r::text from custom.soak r order by 1')));
    return { facts, books, custom, stored: (await session.db.rows(raw(figuresQuery)))[0], ...outputsOf(home.outputs) };
  } finally {
    await session.close();
  }
}
