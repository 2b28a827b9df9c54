import { audienceRun } from '../operations/audiences.js';
import { notificationCtr } from '../reports/notification-ctr.js';
import { reportFrom } from '../reports/run-report.js';
import { sql } from '../storage/sql.js';
import type { Backend } from './backend.js';
import { namesFor } from './names.js';
import { type AudiencesView, audiencesPage } from './pages/audiences.js';
import type { AddPage } from './requests.js';

export function audienceRoutes(page: AddPage, backend: Backend): void {
  page(
    '/audiences',
    ({ req }) =>
      backend.analyse(req.raw.signal, async (store): Promise<AudiencesView | null> => {
        const run = await audienceRun(store.tx);
        if (!run) return null;
        const reach = await store.tx.rows<{ notification_id: string }>(sql`
          select notification_id, array_agg(distinct artist_id) as artists,
            coalesce(array_agg(cluster order by cluster) filter (where cluster is not null), '{}') as clusters
          from notifications left join (select * from audience_clusters where run_id = ${run.run}) clusters using (artist_id) group by 1`);
        const reached = new Map(reach.map((row) => [row.notification_id, row]));
        const { rows } = await reportFrom(store, notificationCtr, {});
        return {
          ...run,
          notifications_now: rows.map((row) => ({ ...row, ...reached.get(String(row.notification_id)) })),
        };
      }),
    async (view) => {
      const ofClusters = view?.clusters.flatMap(({ top_artists }) => top_artists) ?? [];
      const sent = view?.notifications_now.flatMap((row) => row.artists ?? []) ?? [];
      return audiencesPage(view, await namesFor(backend, [...ofClusters, ...sent]));
    },
  );
}
