import { newHome } from '../support/home.js';
import { booksOf } from './books.js';

const columns = ['id', 'user', 'song', 'artist', 'isrc', 'title', 'name', 'album', 'geo', 'start', 'seconds'];
const fields = [
  'event_id',
  'user_id',
  'song_id',
  'artist_id',
  'isrc',
  'title',
  'artist_name',
  'album',
  'geo_cd',
  'start',
  'duration',
];

export const serviceConfig = {
  star: { days: 0 },
  retention: { exportDays: 0 },
  sources: {
    app: { feed: 'plays', fields: Object.fromEntries(fields.map((field, index) => [field, columns[index]])) },
  },
};

let played = 0;

/** A file of the declared source `app`. Each play is by another listener unless it names one. */
export const appPlays = (plays) => [
  columns.join(),
  ...plays.map(({ day = '2024-03-02', ...given }) => {
    const play = { id: ++played, user: `U${played}`, geo: 'DE', start: `${day}T10:00:00Z`, seconds: 200, ...given };
    return columns.map((name) => play[name]).join();
  }),
];

export const revenue = (...rows) => ['month,territory,tier,amount,currency', ...rows];
export const songs = (...rows) => ['song_id,title,artist_id,artist_name,isrc,album,label_id,label', ...rows];

/** A small service's home, and its books. */
export async function newService(config = {}, options = {}) {
  const home = await newHome({ ...serviceConfig, ...config }, options);
  const service = {
    home,
    books: await booksOf(home),
    async reconfigure(more) {
      await home.reconfigure({ ...serviceConfig, ...more });
      service.books = await booksOf(home);
    },
    /** What each payee has been booked for a month, by all closes. */
    async paidFor(month) {
      const rows = await home.query(
        `select payee_id, sum(amount) as amount from royalty_lines where for_month = '${month}' group by 1 having sum(amount) <> 0`,
      );
      return Object.fromEntries(rows.map(({ payee_id, amount }) => [payee_id, amount]));
    },
  };
  return service;
}
