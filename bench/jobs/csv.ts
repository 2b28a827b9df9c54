import { lookupFeeds } from '../../samples/generate.js';
import { generateInbox } from '../folders.js';
import type { Job } from '../job.js';
import { comparePlayBatch, DUCKDB, scheduledBatch } from '../play-batch.js';

export const csv: Job = {
  name: 'csv',
  summary: '2,000,000 mobile records, against DuckDB',
  async run(bench) {
    const inbox = await generateInbox(bench, 'inbox', { ...scheduledBatch(bench), feeds: ['mob', ...lookupFeeds] });
    return comparePlayBatch(bench, inbox, DUCKDB, { byDefault: 3, likeForLike: 2 });
  },
};
