import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect } from 'vitest';

const types = {
  songplays: {
    songplay_id: 'BIGINT',
    start_time: 'TIMESTAMP WITH TIME ZONE',
    ...Object.fromEntries(
      ['user_id', 'level', 'song_id', 'artist_id', 'session_id', 'location', 'user_agent'].map((name) => [
        name,
        'VARCHAR',
      ]),
    ),
    year: 'BIGINT',
    month: 'BIGINT',
  },
  users: { user_id: 'VARCHAR', first_name: 'VARCHAR', last_name: 'VARCHAR', gender: 'VARCHAR', level: 'VARCHAR' },
  songs: { song_id: 'VARCHAR', title: 'VARCHAR', duration: 'DOUBLE', year: 'BIGINT', artist_id: 'VARCHAR' },
  artists: { artist_id: 'VARCHAR', name: 'VARCHAR', location: 'VARCHAR', latitude: 'DOUBLE', longitude: 'DOUBLE' },
  time: {
    start_time: 'TIMESTAMP WITH TIME ZONE',
    hour: 'INTEGER',
    day: 'INTEGER',
    week: 'INTEGER',
    weekday: 'INTEGER',
    year: 'BIGINT',
    month: 'BIGINT',
  },
};

const asLines = (rows, names) =>
  rows
    .map((row) =>
      names
        .map((name) => (row[name] instanceof Date ? row[name].getTime() : row[name]))
        .map(String)
        .join('|'),
    )
    .sort();

export async function starTables(home, tables = Object.keys(types)) {
  const star = {};
  for (const table of tables)
    star[table] = asLines(await home.query(`select * from star.${table}`), Object.keys(types[table]));
  return star;
}

/** DuckDB reads each table of the lake with the right types and the rows that `star` has. */
export async function expectLakeEqualsStar(home, { lake = join(home.path, 'lake'), tables = Object.keys(types) } = {}) {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const duck = await instance.connect();
  const star = await starTables(home, tables);
  for (const table of tables) {
    const result = await duck.runAndReadAll('from read_parquet($1, hive_partitioning = true)', [
      join(lake, table, '**/*.parquet'),
    ]);
    expect(
      Object.fromEntries(result.columnNames().map((name, index) => [name, String(result.columnType(index))])),
      table,
    ).toEqual(types[table]);
    const lines = asLines(result.getRowObjectsJS(), Object.keys(types[table]));
    expect(lines.length, table).toBe(star[table].length);
    expect(lines.filter((line, index) => line !== star[table][index]).slice(0, 3), table).toEqual([]);
  }
  instance.closeSync();
}

/** Some columns of a table, read from its files alone. */
export async function lakeRows(home, table, columns = '*') {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const duck = await instance.connect();
  const files = join(home.path, 'lake', table, '**/*.parquet');
  const result = await duck.runAndReadAll(`select ${columns} from read_parquet($1, hive_partitioning = true)`, [files]);
  instance.closeSync();
  return result.getRowObjectsJS();
}
