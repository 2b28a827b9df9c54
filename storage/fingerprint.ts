const c1 = 0x239b961b;
const c2 = 0xab0e9789;
const c3 = 0x38b34ae5;
const c4 = 0xa1e38b93;
const { imul } = Math;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

function avalanche(word: number): number {
  const once = imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/**
 * A 128-bit hash with the rounds of Austin Appleby's MurmurHash3 (x86), over bytes padded with zeros to whole blocks.
 * It overwrites up to 16 bytes after `end`. Stored ids depend on it, so it must never change.
 */
export function fingerprint(view: DataView, start: number, end: number, into: Int32Array): void {
  for (let at = end; at < end + 16; at += 4) view.setInt32(at, 0);
  let h1 = 0;
  let h2 = 0;
  let h3 = 0;
  let h4 = 0;
  for (let at = start; at < end; at += 16) {
    h1 ^= imul(rotate(imul(view.getInt32(at, true), c1), 15), c2);
    h1 = (imul((rotate(h1, 19) + h2) | 0, 5) + 0x561ccd1b) | 0;
    h2 ^= imul(rotate(imul(view.getInt32(at + 4, true), c2), 16), c3);
    h2 = (imul((rotate(h2, 17) + h3) | 0, 5) + 0x0bcaa747) | 0;
    h3 ^= imul(rotate(imul(view.getInt32(at + 8, true), c3), 17), c4);
    h3 = (imul((rotate(h3, 15) + h4) | 0, 5) + 0x96cd1c35) | 0;
    h4 ^= imul(rotate(imul(view.getInt32(at + 12, true), c4), 18), c1);
    h4 = (imul((rotate(h4, 13) + h1) | 0, 5) + 0x32ac3b17) | 0;
  }
  const size = end - start;
  const sum = ((h1 ^ size) + (h2 ^ size) + (h3 ^ size) + (h4 ^ size)) | 0;
  h2 = avalanche(((h2 ^ size) + sum) | 0);
  h3 = avalanche(((h3 ^ size) + sum) | 0);
  h4 = avalanche(((h4 ^ size) + sum) | 0);
  h1 = (avalanche(sum) + h2 + h3 + h4) | 0;
  into[0] = h1;
  into[1] = h2 + h1;
  into[2] = h3 + h1;
  into[3] = h4 + h1;
}
