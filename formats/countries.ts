let names: Intl.DisplayNames | undefined;

/** The English name of an ISO 3166 code. Undefined for other text, such as `UK` for `GB`, or `EU`. */
export function countryName(code: string): string | undefined {
  if (!/^(?!EU|EZ|UN|QO|X[AB]|ZZ)[A-Z]{2}$/.test(code) || new Intl.Locale(`und-${code}`).region !== code)
    return undefined;
  names ??= new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });
  return names.of(code);
}
