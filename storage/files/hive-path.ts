// The characters Hive escapes, with those it adds on Windows.
const escaped = /[\p{Cc}"#%'*/:=?\\{[\]^ <>|]/gu;

/** One folder of a Hive-partitioned table. No value can make it more than one, or lead out of it. */
export function hiveFolder(column: string, value: string | number | null): string {
  if (value === null || value === '') return `${column}=__HIVE_DEFAULT_PARTITION__`;
  const percent = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return `${column}=${String(value).replace(escaped, percent)}`;
}
