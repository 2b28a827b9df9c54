// What the soak's operator does. To add an action, add an entry to `actions`: it gets `{ random, root, past }` and
// gives a step, or nothing if it can't be done yet. A step is done to the troubled home and to the calm one:
//   prepare(home)   once, before any command
//   next(home)      the arguments of the next command, or nothing once the step is done. It is asked again after every
//                   command, however that ended, and only when no batch is unfinished.
import { join } from 'node:path';
import { labelId } from '../../dist/samples/catalogue.js';
import { generateSamples } from '../../dist/samples/generate.js';
import { userId } from '../../dist/samples/listeners.js';
import { filesIn, writeFiles } from '../support/files.js';

/** A command that makes a batch of this kind, and is given again until there is one. */
function batchOf(kind, ...args) {
  const count = async (home) => (await home.ask(`select from spinmill.batches where kind = '${kind}'`)).length;
  const before = new Map();
  return {
    async prepare(home) {
      before.set(home, await count(home));
    },
    next: async (home) => ((await count(home)) > before.get(home) ? undefined : args),
  };
}

const someDay = (random) => `2024-05-${10 + random.below(4)}`;

/** Overlapping days and a repeated seed make late records and duplicates. */
async function load({ random, root, past }) {
  const drop = `drop-${past.length}`;
  const folder = join(root, drop);
  // Only the first brings lookups. The others' files have the drop in their paths, for an undo to find.
  const feeds = past.length === 0 ? undefined : ['mob', 'web', 'log_data', 'streams', 'views'];
  const sizes = { records: 2000 + past.length, users: 300, songs: 20, days: 2, firstDay: someDay(random) };
  await generateSamples(folder, { ...sizes, feeds, seed: 1 + random.below(past.length + 1) });
  const keyOf = (name) => (feeds ? name.replace('/', `/${drop}/`) : name);
  return {
    drop,
    async prepare(home) {
      for (const name of filesIn(folder)) await home.send(keyOf(name), join(folder, name));
    },
    next: async (home) => ((await home.waitingFiles()) > 0 ? ['run'] : undefined),
  };
}

function undo({ random, past }) {
  const { drop } = random.pick(past.slice(1).filter((step) => step.drop)) ?? {};
  if (!drop) return undefined;
  // A fault can make two batches deliver the same files.
  const holders = `
    select max(id) as id from spinmill.batches
    where status = 'completed' and kind = 'run' and id in (select batch_id from spinmill.files where path like '%/${drop}/%')`;
  return {
    async next(home) {
      const [{ id }] = await home.ask(holders);
      return id ? ['undo', String(id)] : undefined;
    },
  };
}

function reprocess({ random }) {
  const day = someDay(random);
  return batchOf('reprocess', 'reprocess', '--from', day, '--to', day);
}

/** All plays are in the first month, so each later close has to adjust it for what has happened since. */
function close({ random, root, past }) {
  const month = new Date(Date.UTC(2024, 4 + past.filter((step) => step.month).length)).toISOString().slice(0, 7);
  const files = {
    [`revenue-${month}.csv`]: ['month,amount,currency', `${month},${1000 + random.below(9000)}.01,EUR`],
    [`deals-${month}.csv`]: ['payee_id,share', `${labelId(random.below(3))},${50 + random.below(50)}`],
    [`entries-${month}.csv`]: [`E${random.below(3)},${month}-01,${labelId(0)},advance,${1 + random.below(900)},EUR`],
  };
  writeFiles(files, root);
  return {
    month,
    async prepare(home) {
      for (const name of Object.keys(files)) await home.send(`lookups/${name}`, join(root, name));
    },
    async next(home) {
      if ((await home.waitingFiles()) > 0) return ['run'];
      const lines = await home.ask(`select from reports.royalty_lines where month = '${month}' limit 1`);
      return lines.length > 0 ? undefined : ['royalties', 'close', '--month', month];
    },
  };
}

/** Later loads bring more of their records, which must be ignored. */
function erase({ random }) {
  return batchOf('erase', 'listener', 'erase', ...[1, 2, 3].map(() => userId(random.below(300))));
}

/** Each edit gives the stored report other columns or another unit, and a rebuild stores it at once. */
function report({ random }) {
  const query = `
    -- store: ${random.pick(['day', 'week'])}
    select ${random.pick(['artist_id', 'geo_cd'])}, count(*) as plays from plays group by all`;
  const rebuild = batchOf('rebuild', 'rebuild', 'reports');
  return {
    ...rebuild,
    async prepare(home) {
      writeFiles({ 'reports/soak.sql': query }, home.path);
      await rebuild.prepare(home);
    },
  };
}

/** A link is made and then revoked, and a role is granted. Each is asked for until it is so. */
function access({ past }) {
  const role = `reader_${past.length}`;
  return {
    async next(home) {
      const made = `select revoked_at from spinmill.portal_links where expires_at - created_at > '${past.length} days 12 hours'`;
      const links = await home.ask(made);
      if (links.length === 0) return ['portal', 'link', labelId(0), '--days', String(past.length + 1)];
      if (links.some((link) => !link.revoked_at)) return ['portal', 'revoke', labelId(0)];
      return (await home.ask(`select from pg_roles where rolname = '${role}'`)).length > 0
        ? undefined
        : ['grant', role];
    },
  };
}

/** A run begins with each in this order. After that, the weight is how often each is drawn. */
export const actions = [
  { name: 'load every feed', weight: 0, plan: load },
  { name: 'close', weight: 2, plan: close },
  { name: 'report', weight: 1, plan: report },
  { name: 'access', weight: 1, plan: access },
  { name: 'load more', weight: 3, plan: load },
  { name: 'erase', weight: 1, plan: erase },
  { name: 'reprocess', weight: 1, plan: reprocess },
  { name: 'undo', weight: 2, plan: undo },
  { name: 'replay', weight: 1, plan: () => batchOf('replay', 'rejects', 'replay') },
];
