import { raiseAlert } from '../../ledger/alerts.js';
import type { Queryable } from '../../storage/postgres/database.js';
import { sql } from '../../storage/sql.js';
import type { Services } from '../services.js';

const arrivalsThatMakeAHabit = 4;

/** Alerts once for each silence of a feed that scheduled batches have come to expect. */
export async function noticeQuietFeeds(db: Queryable, quietFactor: number): Promise<void> {
  const quiet = await db.rows<{ feed: string; last: Date }>(sql`
    with arrivals as (
      select distinct feed, kind, created_at from files join batches on batches.id = batch_id
      where batch_id in (select id from batches order by id desc limit 500)
    ), gaps as (
      select feed, created_at - lag(created_at) over (partition by feed order by created_at) as gap
      from arrivals where kind = 'scheduled'
    ), habits as (
      select feed, percentile_disc(0.5) within group (order by gap) as usual_gap
      from gaps group by feed having count(*) >= ${arrivalsThatMakeAHabit}
    )
    select feed, max(created_at) as last from arrivals join habits using (feed)
    group by feed, usual_gap
    having now() - max(created_at) > usual_gap * ${quietFactor}::float`);
  for (const { feed, last } of quiet) {
    const since = last.toISOString();
    await raiseAlert(db, `quiet ${feed} ${since}`, `The feed ${feed} has gone quiet: its last file came at ${since}.`);
  }
}

export async function sendAlerts({ db, settings, log }: Pick<Services, 'db' | 'settings' | 'log'>): Promise<void> {
  const { webhookUrl } = settings.alerts;
  const sendOldest = (): Promise<boolean> =>
    db.transaction(async (tx) => {
      const [alert] = await tx.rows<{ key: string; text: string }>(sql`
        select key, text from alerts where settled_at is null and raised_at > now() - interval '1 day'
        order by raised_at limit 1 for update skip locked`);
      if (!alert) return false;
      log.warn({ alert: alert.key }, alert.text);
      if (webhookUrl) await post(webhookUrl, alert.text);
      await tx.run(sql`update alerts set settled_at = now() where key = ${alert.key}`);
      return true;
    });
  while (await sendOldest());
}

/** The URL is a secret, so no error may quote it. */
async function post(url: string, text: string): Promise<void> {
  // Slack reads these three as markup, and a file name could otherwise mention a whole channel.
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ text: `Spinmill: ${escaped}` }),
    redirect: 'error',
    signal: AbortSignal.timeout(10_000),
  }).catch((error: Error & { cause?: { code?: string } }) => {
    throw new Error(`The alert webhook can't be reached (${error.cause?.code ?? error.name}).`);
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`The alert webhook answered with status ${response.status}.`);
}
