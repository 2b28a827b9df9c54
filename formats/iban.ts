import { isValidIBAN, ValidationErrorsIBAN, validateIBAN } from 'ibantools';

/** As people write one, in groups or not, whether or not its digits are right. */
const ibanLike = /\b[A-Z]{2}\d{2}(?:[ -]?[A-Z\d]{4}){2,7}(?:[ -]?[A-Z\d]{1,3})?\b/gi;

/** Without spaces, and in capitals. */
export const compact = (text: string): string => text.replace(/[\s-]/g, '').toUpperCase();

/** Enough to tell two accounts apart, and too little to use. */
const maskedIban = (iban: string): string => `${iban.slice(0, 4)}…${iban.slice(-4)}`;

export function withMaskedIbans(text: string): string {
  return text.replace(ibanLike, (found) => {
    const iban = compact(found);
    // Words and ids can have that form too, but few digits.
    return iban.length >= 15 && iban.replace(/\D/g, '').length >= 8 ? maskedIban(iban) : found;
  });
}

export const holdsIban = (text: string): boolean =>
  (text.match(ibanLike) ?? []).some((found) => isValidIBAN(compact(found)));

/** For text where an IBAN is not expected, and ids may look like one. */
export const withMaskedValidIbans = (text: string): string => (holdsIban(text) ? withMaskedIbans(text) : text);

/** What is wrong with a compact IBAN, if anything. It never quotes the IBAN. */
export function ibanProblem(iban: string): string | undefined {
  const { valid, errorCodes } = validateIBAN(iban);
  if (valid) return undefined;
  if (errorCodes.includes(ValidationErrorsIBAN.NoIBANCountry)) return 'does not start with a country that has IBANs';
  if (errorCodes.includes(ValidationErrorsIBAN.WrongBBANLength)) return "does not have its country's length";
  return 'has wrong check digits, so a character is mistyped';
}
