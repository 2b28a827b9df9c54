let names: Intl.DisplayNames | undefined;

/** The English name of an ISO 3166 code. Undefined for other text, such as `UK` for `GB`, or `EU`. */
export function countryName(code: string): string | undefined {
  if (!/^(?!EU|EZ|UN|QO|X[AB]|ZZ)[A-Z]{2}$/.test(code) || new Intl.Locale(`und-${code}`).region !== code)
    return undefined;
  names ??= new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });
  return names.of(code);
}

let codes: Map<string | undefined, string> | undefined;

/** The code of a country's English name, in any case. */
export function countryCodeNamed(name: string): string | undefined {
  const letters = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
  codes ??= new Map(letters.flatMap((a) => letters.map((b) => [countryName(a + b)?.toLowerCase(), a + b])));
  return codes.get(name.toLowerCase());
}
