import type { Limits, NameListener, Shape } from './contract.js';
import { csvDecoder } from './csv/decoder.js';
import { csvFramer } from './csv/framer.js';
import type { Framer } from './framing.js';
import { jsonDecoder } from './json/decoder.js';
import { jsonFramer } from './json/framer.js';
import type { Layout } from './layout.js';
import { textDecoder } from './text/charsets.js';
import type { Decoder } from './text/decoding.js';
import { xmlDecoder } from './xml/decoder.js';
import { xmlFramer } from './xml/framer.js';

export function framerFor({ syntax, cutOff }: Pick<Layout, 'syntax' | 'cutOff'>, shape: Shape, limits: Limits): Framer {
  if (syntax.format === 'csv') return csvFramer(syntax, limits, cutOff === true);
  return syntax.format === 'xml' ? xmlFramer(syntax, shape, limits) : jsonFramer(syntax, shape, limits);
}

export function decoderFor({ syntax, charset }: Layout, shape: Shape, limits: Limits, named?: NameListener): Decoder {
  const decodeText = textDecoder(charset);
  if (syntax.format === 'csv') return csvDecoder(syntax, shape, decodeText);
  return syntax.format === 'xml'
    ? xmlDecoder(shape, limits, decodeText, named)
    : jsonDecoder(syntax, shape, limits, decodeText, named);
}
