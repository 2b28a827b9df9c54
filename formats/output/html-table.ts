import { html } from 'hono/html';

export type Html = ReturnType<typeof html>;

type Attributes = Partial<Record<'class' | 'title' | 'aria-label', string>>;

export interface TableColumn<Row> {
  heading?: Html | string;
  /** Of the heading and the cells. */
  class?: string;
  /** Its cells are the headings of their rows. */
  namesRow?: boolean;
  cell(row: Row): Html | string;
  /** Of one cell, in place of the column's. */
  attributes?(row: Row): Attributes;
}

const written = (attributes: Attributes): Html[] =>
  Object.entries(attributes).flatMap(([name, value]) => (value ? html` ${name}="${value}"` : []));

export function htmlTable<Row>(
  columns: readonly TableColumn<Row>[],
  rows: readonly Row[],
  { rowClass, ...attributes }: Attributes & { rowClass?(row: Row): string } = {},
): Html {
  const tag = (scope: string | undefined, own: Attributes, content?: Html | string): Html =>
    scope ? html`<th scope="${scope}"${written(own)}>${content}</th>` : html`<td${written(own)}>${content}</td>`;
  const headings = columns.map((column) =>
    tag(column.heading ? 'col' : undefined, { class: column.class }, column.heading),
  );
  const cells = (row: Row): Html[] =>
    columns.map((column) =>
      tag(column.namesRow ? 'row' : undefined, column.attributes?.(row) ?? { class: column.class }, column.cell(row)),
    );
  return html`<table${written(attributes)}>
    <thead><tr>${headings}</tr></thead>
    <tbody>${rows.map((row) => html`<tr${written({ class: rowClass?.(row) })}>${cells(row)}</tr>`)}</tbody>
  </table>`;
}
