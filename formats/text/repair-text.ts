import { isUtf8 } from 'node:buffer';

// What Windows-1252 shows for the bytes 0x80 to 0x9F.
const windowsHighBytes = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Undoes UTF-8 that was read as Latin-1 or Windows-1252 and encoded again, however many times. */
export function repairDoubleEncoding(text: string): string {
  if (!/[\xc2-\xf4]/.test(text)) return text;
  const codes = Array.from(text, (character) => {
    const high = windowsHighBytes.indexOf(character);
    return high < 0 ? character.charCodeAt(0) : 0x80 + high;
  });
  if (codes.some((code) => code > 0xff)) return text;
  const bytes = Buffer.from(codes);
  return isUtf8(bytes) ? repairDoubleEncoding(bytes.toString()) : text;
}
