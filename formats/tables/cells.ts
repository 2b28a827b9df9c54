const escapes: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

/** Writes a value as `tableDialect` reads it. */
export function escapeCell(text: string): string {
  return text.replace(/[\\\t\n\r]/g, (character) => escapes[character]!);
}
