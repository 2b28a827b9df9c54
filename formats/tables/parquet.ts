import { createWriteStream, statSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { type DuckDBConnection, DuckDBInstance, quotedIdentifier, quotedString } from '@duckdb/node-api';
import { readFileRange } from '../byte-sources.js';
import type { Scratch } from '../containers/scratch.js';
import { RefusedFile } from '../contract.js';
import { printable } from '../output/terminal-text.js';
import { escapeCell } from './cells.js';

interface Column {
  readonly name: string;
  readonly type: string;
  /** Its value, as SQL. */
  readonly value: string;
}

/** DuckDB reads a page at a time, so neither the file nor a row group has to fit in memory. */
const engine = {
  threads: '1',
  memory_limit: '512MB',
  temp_directory: '',
  enable_external_file_cache: 'false',
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
};

/**
 * Appends a Parquet file to the scratch file with a row on each line: as a table under a header, or as JSON if it has
 * structs or lists. The copy has every column, so a row's position depends on nothing but the file.
 */
export async function copyParquet(scratch: Scratch, chunks: AsyncIterable<Buffer>): Promise<'table' | 'json'> {
  const path = `${scratch.path}.parquet`;
  const instance = await DuckDBInstance.create(':memory:', engine);
  const connection = await instance.connect();
  try {
    await pipeline(chunks, createWriteStream(path, { mode: 0o600 }));
    await connection.run("set TimeZone = 'UTC'; set Calendar = 'gregorian'");
    return await copyRows(connection, quotedString(path.replace(/[*?[]/g, '[$&]')), scratch);
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    // A full disk is no fault of the file.
    if (error instanceof RefusedFile || code || message.includes('Could not write file')) throw error;
    if (/unsupported compression|compression codec/i.test(message))
      throw new RefusedFile(
        "The Parquet file has a codec that can't be read, such as Hadoop's lz4; write it with snappy, zstd or gzip.",
      );
    if (message.startsWith('Out of Memory'))
      throw new RefusedFile(
        `The Parquet file's pages need more than the ${engine.memory_limit} that reading may take; write it with smaller row groups.`,
      );
    // Only the kind of error: the rest may quote a value.
    const kind = printable(/^[^:]{1,40}(?=:)/.exec(message)?.[0] ?? 'unreadable');
    throw new RefusedFile(`The Parquet file is damaged or cut off (${kind}); send it again.`, {
      cause: error,
    });
  } finally {
    connection.closeSync();
    instance.closeSync();
    await rm(path, { force: true });
  }
}

async function copyRows(connection: DuckDBConnection, file: string, scratch: Scratch): Promise<'table' | 'json'> {
  const ask = async (query: string) => (await connection.runAndReadAll(query)).getRowsJS();
  const number = async (query: string) => Number((await ask(query))[0]?.[0] ?? 0);
  const table = `read_parquet(${file}, hive_partitioning = false)`;
  const hasInt96 = (await number(`select count(*) from parquet_schema(${file}) where type = 'INT96'`)) > 0;
  const plainTimes = await ask(`select name from parquet_schema(${file}) where type = 'INT64'`);
  const columns = (await ask(`describe from ${table}`)).map(([name, type]) =>
    columnOf(`${name}`, `${type}`, hasInt96 && !plainTimes.some(([plain]) => plain === name)),
  );

  // A few bytes can stand for any number of rows, or of copies of a long text.
  scratch.foresee((await number(`select count(*) from ${table}`)) * columns.length);
  const lengths = columns
    .filter(({ type }) => type === 'VARCHAR')
    .map(({ value }) => `coalesce(sum(strlen(${value})), 0)`);
  if (lengths.length > 0) scratch.foresee(await number(`select ${lengths.join(' + ')} from ${table}`));

  const nested = columns.some(({ type }) => /^(?:STRUCT|MAP|UNION|VARIANT)|\]$/.test(type));
  if (!nested) scratch.unpack(Buffer.from(`${columns.map(({ name }) => escapeCell(name)).join('\t')}\n`));
  const cells = nested
    ? `json_object(${columns.map(({ name, value }) => `${quotedString(name)}, ${value}`)})::varchar`
    : columns.map(cellOf);
  await appendLines(connection, `select ${cells} from ${table}`, scratch);
  return nested ? 'json' : 'table';
}

/** DuckDB writes the lines itself, several times as fast as they can be fetched. It is stopped once they pass a limit. */
async function appendLines(connection: DuckDBConnection, query: string, scratch: Scratch): Promise<void> {
  const path = `${scratch.path}.lines`;
  const format = `format csv, header false, delimiter '\t', quote '', escape '', nullstr '\\N', use_tmp_file false`;
  let refusal: unknown;
  writeFileSync(path, '', { mode: 0o600 });
  const watch = setInterval(() => {
    try {
      scratch.foresee(statSync(path, { throwIfNoEntry: false })?.size ?? 0);
    } catch (error) {
      refusal = error;
      connection.interrupt();
    }
  }, 50);
  try {
    await connection.run(`copy (${query}) to ${quotedString(path)} (${format})`).finally(() => clearInterval(watch));
    for await (const chunk of readFileRange(path, 0, statSync(path).size)) scratch.unpack(chunk);
  } catch (error) {
    throw refusal ?? error;
  } finally {
    await rm(path, { force: true });
  }
}

function columnOf(name: string, type: string, timesAreUtc: boolean): Column {
  const column = quotedIdentifier(name);
  // Older writers don't mark their text as such.
  if (type === 'BLOB') return { name, type: 'VARCHAR', value: `coalesce(try(decode(${column})), ${column}::varchar)` };
  // Spark and Hive write instants as INT96, which has no way to say so.
  const zoned = type.replace(/"[^"]*"|\bTIMESTAMP\b(?! WITH)/g, (word) =>
    word === 'TIMESTAMP' ? 'TIMESTAMPTZ' : word,
  );
  return { name, type, value: timesAreUtc && zoned !== type ? `${column}::${zoned}` : column };
}

const escapes = { "'\\'": "'\\\\'", 'chr(9)': "'\\t'", 'chr(10)': "'\\n'", 'chr(13)': "'\\r'" };

function cellOf({ type, value }: Column): string {
  const text = `${value}::varchar`;
  if (!/^(?:VARCHAR|JSON|ENUM)/.test(type)) return text;
  const needsEscapes = Object.keys(escapes).map((character) => `contains(${text}, ${character})`);
  const escaped = Object.entries(escapes).reduce((inner, pair) => `replace(${inner}, ${pair})`, text);
  return `if(${needsEscapes.join(' or ')}, ${escaped}, ${text})`;
}
