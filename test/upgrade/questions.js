// What release 0.1.0 is asked about its home.
import { batches } from './fill.js';

const periods = [
  '',
  `batch=${batches.sample}`,
  `batch=${batches.odd}&limit=0`,
  'day=2026-03-02',
  'day=2026-02-01&limit=0&timezone=Asia/Tokyo',
  'week=2026-03-04&limit=3',
  'month=2026-02',
  'from=2025-10-26&to=2026-03-02&limit=0',
];

const dimensions = ['by=country,application,product', 'by=application&country=IT'];
const concentration = [...dimensions, 'per=week&share=0.8', 'per=month'];

const options = {
  'top-stations': [],
  'user-behaviour': [],
  'connected-artists': [],
  'royalty-songs': [],
  'unsubscribed-users': [],
  'paid-listeners': ['min-plays=0'],
  'top-artists': ['level=paid', 'level=free'],
  'user-plays': ['user=ann'],
  'active-devices': dimensions,
  'active-users': dimensions,
  'top-lyrics': dimensions,
  'lyrics-concentration': concentration,
  'song-concentration': concentration,
  'royalty-statement': ['model=user-centric', 'by=artist', 'exclude-suspicious=true'],
  'suspicious-listeners': [],
  'notification-ctr': [],
};

const commands = [
  'report royalty-songs --limit 0 --format json',
  'report top-lyrics --month 2026-03 --by country --format csv',
  'rejects --limit 0 --format json',
  'audiences target --artist A10001 A10002 A1 --top 5 --format json',
];

export const questions = {
  ...{ periods, options, commands },
  needed: { 'royalty-statement': 'pool=1000.01' },
  pages: ['/', '/batches', `/batches/${batches.odd}`, '/reports', '/audiences', '/healthz'],
  unfinished: batches.unfinished,
};
