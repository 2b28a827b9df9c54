import { joinSql, type Sql, sql } from '../../storage/sql.js';

/** The letters that have no accent to strip. */
const [oddLetters, plainLetters] = ['øłıđðħŧς', 'oliddhtσ'];
const ligatures = { ß: 'ss', æ: 'ae', œ: 'oe', þ: 'th' };

/** In lower case, without accents or punctuation. What is all punctuation, as the band `!!!` is, stays as it is. */
export function folded(text: Sql): Sql {
  const letters = Object.entries(ligatures).reduce(
    (inner, [ligature, spelt]) => sql`replace(${inner}, ${ligature}, ${spelt})`,
    sql`translate(strip_accents(lower(${text})), ${oddLetters}, ${plainLetters})`,
  );
  return sql`coalesce(nullif(trim(regexp_replace(${letters}, ${'[^\\pL\\pN ]+'}, '', 'g')), ''), ${text})`;
}

/** Whether a text that is `folded` has every word of a query. A sign between words, such as `&`, asks for nothing. */
export function hasWords(sought: Sql, query: string): Sql {
  const all = query.trim().split(/\s+/);
  const words = all.filter((word) => /[\p{L}\p{N}]/u.test(word));
  return joinSql(
    (words.length > 0 ? words : all).map((word) => sql`contains(${sought}, ${folded(sql`${word}`)})`),
    ' and ',
  );
}
