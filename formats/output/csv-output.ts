const formulaStart = /^[=+\-@\t\r]/;
const needsQuotes = /[",\r\n]/;

export function csvLine(cells: readonly (string | number | null)[]): string {
  // A lone empty cell would make a blank line, which readers skip.
  return `${cells.map(csvCell).join(',') || '""'}\n`;
}

function csvCell(cell: string | number | null): string {
  if (cell === null) return '';
  if (typeof cell === 'number') return String(cell);
  // The apostrophe keeps a spreadsheet from running the text as a formula.
  const text = formulaStart.test(cell) ? `'${cell}` : cell;
  return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
