/** A statement or a piece of one. Interpolated values become parameters; interpolated pieces are spliced in. */
export interface Sql {
  readonly [fragments]: readonly string[];
  readonly values: readonly unknown[];
}

const fragments = Symbol('sql');

export function sql(text: readonly string[], ...values: unknown[]): Sql {
  return { [fragments]: text, values };
}

/** For text written in the source. Never for anything a user supplied. */
export function raw(text: string): Sql {
  return sql([text]);
}

export function identifier(...names: string[]): Sql {
  return raw(names.map((name) => `"${name.replaceAll('"', '""')}"`).join('.'));
}

export function joinSql(pieces: readonly Sql[], separator = ', '): Sql {
  return sql(['', ...pieces.map((_, index) => (index < pieces.length - 1 ? separator : ''))], ...pieces);
}

export function columnList(names: readonly string[]): Sql {
  return joinSql(names.map((name) => identifier(name)));
}

export function render(statement: Sql, placeholder: (value: unknown) => string): string {
  return statement[fragments].reduce((text, fragment, index) => {
    const value = statement.values[index - 1];
    const isPiece = typeof value === 'object' && value !== null && fragments in value;
    return text + (isPiece ? render(value as Sql, placeholder) : placeholder(value)) + fragment;
  });
}
