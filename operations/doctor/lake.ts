import { hash } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { parquetReadObjects } from 'hyparquet';
import { counted } from '../../formats/output/readable.js';
import { DamagedPart } from '../../ledger/parts/files.js';
import type { Store } from '../../ledger/store.js';
import {
  allSongPartitions,
  songKeys,
  songsKey,
  songsOf,
  wholeTableKey,
  wholeTableRows,
} from '../../outputs/lake-dimensions.js';
import { lakeFiles, lakeTables } from '../../outputs/lake-facts.js';
import { parquetFiles } from '../../storage/duckdb/statement.js';
import type { FileStore, StoredFile } from '../../storage/files/contract.js';
import { localPath, openStore, readAll } from '../../storage/files/file-store.js';
import { inParallel } from '../../storage/in-parallel.js';
import { hasRows, one } from '../../storage/postgres/database.js';
import { identifier, type Sql, sql } from '../../storage/sql.js';
import { type Finding, named, ok, problem, problemsOr } from './finding.js';

/** Whether a file has the right rows, in any order. */
type Check = (file: StoredFile) => Promise<boolean>;

export async function auditLake(store: Store): Promise<Finding[]> {
  const { settings } = store.resources;
  const lake = await openStore(settings.lake, settings.s3);
  const problems: Finding[] = [];
  let checked = 0;
  for await (const [table, wanted] of wantedFiles(store, lake)) {
    if (!settings.lakeTables.includes(table)) wanted.clear();
    const files = (await lake.list(table)).filter(({ key }) => key.endsWith('.parquet'));
    const present = new Set(files.map(({ key }) => key));
    // Only the files of songs are small enough to fetch many at once.
    const wrong = await inParallel(files, table === 'songs' ? lake.concurrency : 1, async (file) =>
      (await wanted.get(file.key)?.(file)) === false ? file.key : [],
    );
    const faults = {
      lacks: [...wanted.keys()].filter((key) => !present.has(key)),
      'has the wrong rows in': wrong.flat(),
      'should not have': [...present].filter((key) => !wanted.has(key)),
    };
    for (const [fault, keys] of Object.entries(faults)) {
      if (keys.length > 0)
        problems.push(problem('lake', `The table ${table} ${fault} ${named(keys)}.`, 'spinmill rebuild lake'));
    }
    checked += wanted.size;
  }
  return problemsOr(ok('lake', `${counted(checked, 'file')} checked against the ledger`), problems);
}

/** Each table, with the files that it should have. */
async function* wantedFiles(store: Store, lake: FileStore): AsyncGenerator<[string, Map<string, Check>]> {
  const { tx } = store;
  for (const [table, { rows }] of Object.entries(lakeTables)) {
    const files = [...(await lakeFiles(tx, table))];
    yield [
      table,
      new Map(files.map(([key, projection]) => [key, holding(store, lake, sql`(${rows(store, projection)})`)])),
    ];
  }
  const songs = new Map((await songKeys(tx)).map((key) => [key, holdingSongs(lake, digestOfSongs([]))]));
  for await (const page of songsOf(tx, allSongPartitions))
    for (const partition of page) songs.set(songsKey(partition), holdingSongs(lake, digestOfSongs(partition.songs)));
  yield ['songs', songs];
  for (const table of ['users', 'artists'] as const) {
    const check = holding(store, lake, wholeTableRows(store, table));
    yield [table, new Map((await hasRows(tx, identifier('star', table))) ? [[wholeTableKey(table), check]] : [])];
  }
}

function holding({ duck }: Store, lake: FileStore, rows: Sql): Check {
  const digestOf = async (table: Sql): Promise<string> =>
    JSON.stringify(await one(duck, sql`select count(*), sum(hash(own)), any_value(typeof(own)) from ${table} own`));
  return async (file) => {
    // The audit of the parts names one that is damaged.
    const wanted = await digestOf(rows).catch((error) => (error instanceof DamagedPart ? null : Promise.reject(error)));
    const spare = duck.newPath();
    const found = await localPath(lake, file, spare)
      .then((path) => digestOf(parquetFiles([path])))
      .catch(() => undefined);
    await rm(spare, { force: true });
    return found !== undefined && found === (wanted ?? found);
  };
}

/** There are thousands of these files, where DuckDB's cost for each would outweigh its speed. */
function holdingSongs(lake: FileStore, digest: string): Check {
  return ({ key, size }) =>
    readAll(lake.read(key, 0, size))
      .then((bytes) => parquetReadObjects({ file: new Uint8Array(bytes).buffer }))
      .then(
        (songs) => digestOfSongs(songs) === digest,
        () => false,
      );
}

function digestOfSongs(songs: readonly object[]): string {
  return hash(
    'sha1',
    songs
      .map((song) => JSON.stringify(song))
      .sort()
      .join(),
  );
}
