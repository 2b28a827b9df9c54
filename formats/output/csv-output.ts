const formulaStart = /^[=+\-@\t\r]/;
const needsQuotes = /[",\r\n]/;

/** `isNumber` marks the cells that are decimal text, whose minus sign starts no formula. */
export function csvLine(cells: readonly (string | number | null)[], isNumber: readonly boolean[] = []): string {
  // A lone empty cell would make a blank line, which readers skip.
  return `${cells.map((cell, index) => (isNumber[index] && /^-[\d.]+$/.test(String(cell)) ? cell : csvCell(cell))).join(',') || '""'}\n`;
}

function csvCell(cell: string | number | null): string {
  if (cell === null) return '';
  if (typeof cell === 'number') return String(cell);
  // The apostrophe keeps a spreadsheet from running the text as a formula.
  const text = formulaStart.test(cell) ? `'${cell}` : cell;
  return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** For a file that people make from Spinmill's own CSV: a text without the quote that `csvLine` puts before a formula. */
export function unguarded(text: string | null): string | null {
  return text?.replace(/^'(?=[-+=@])/, '') ?? null;
}
