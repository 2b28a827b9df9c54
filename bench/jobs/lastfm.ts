import type { Job } from '../job.js';
import { measureLastfm } from '../lastfm.js';
import { findPython } from '../python.js';

export const lastfm: Job = {
  name: 'lastfm',
  summary: 'precision@10 on Last.fm with every fifth row held out, beside `implicit` and popularity',
  needs: 'lastfm',
  serverless: true,
  async run(bench) {
    const precision = await measureLastfm(await findPython(), bench.referenceData);
    return {
      figures: [
        ['Popularity', precision.popularity.toFixed(3)],
        ['implicit', precision.implicit.toFixed(3)],
        ['Spinmill --classic', precision.classic.toFixed(3)],
      ],
      targets: [{ label: 'Spinmill', value: precision.spinmill, bound: 'at least', limit: 0.165, unit: '' }],
    };
  },
};
