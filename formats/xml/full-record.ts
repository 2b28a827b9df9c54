import { createRequire } from 'node:module';
import type * as FastXmlParser from 'fast-xml-parser';
import type { Limits } from '../contract.js';
import { nestingCause } from '../framing.js';
import { storable } from '../text/charsets.js';
import { hiddenText, localName } from './framer.js';

/** A name and its text. The text is a problem only if the name turns out to be a field. */
export type NamedValue = readonly [name: string, value: string | { readonly cause: string }];

type XmlNode = Record<string, unknown>;

const predefined: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const references = /&(?:#(\d+)|#x([\da-f]+)|([a-z_][\w.-]*));/gi;
const tags = /<(\/?)(?:[^<>"']|"[^<"]*"|'[^<']*')*>/g;

let library: { parser: FastXmlParser.XMLParser; validator: typeof FastXmlParser.XMLValidator } | undefined;

function loadLibrary(): NonNullable<typeof library> {
  const { XMLParser, XMLValidator } = createRequire(import.meta.url)('fast-xml-parser') as typeof FastXmlParser;
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    trimValues: false,
    // References are resolved here instead, so that nothing a document declares is ever expanded.
    processEntities: false,
    cdataPropName: '#cdata',
    ignorePiTags: true,
    maxNestedTags: Number.MAX_SAFE_INTEGER,
  });
  return { parser, validator: XMLValidator };
}

/** Reads any record with fast-xml-parser: its attributes, then its elements and those nested in them. */
export function parseFullRecord(text: string, limits: Limits): NamedValue[] | { cause: string } {
  const markup = text.replace(hiddenText, '');
  if (nestsDeeperThan(markup, limits.nesting)) return { cause: nestingCause(limits) };
  if (markup.includes('<!'))
    return { cause: 'the record holds a declaration, or an unclosed comment or CDATA section' };
  library ??= loadLibrary();
  // Hand-built XML often leaves an ampersand bare, and it can mean only itself.
  const verdict = library.validator.validate(text.replaceAll('&', '&amp;'));
  if (verdict !== true) return { cause: `the markup is broken: ${verdict.err.msg.slice(0, 200)}` };
  try {
    const [record] = library.parser.parse(text) as XmlNode[];
    const attributes = attributeValues(Object.entries((record![':@'] ?? {}) as Record<string, string>));
    return [...attributes, ...namedValues(childrenOf(record!), '')];
  } catch (error) {
    return { cause: `the markup is broken: ${(error as Error).message.slice(0, 200)}` };
  }
}

export function attributeValues(pairs: readonly (readonly [name: string, value: string])[]): NamedValue[] {
  return pairs
    .filter(([name]) => !/^xml(?:ns|:)/.test(name))
    .map(([name, value]) => [`@${localName(name)}`, resolveReferences(value)]);
}

function nameOf(node: XmlNode): string {
  return Object.keys(node).find((key) => key !== ':@')!;
}

function childrenOf(node: XmlNode): XmlNode[] {
  return node[nameOf(node)] as XmlNode[];
}

function isElement(node: XmlNode): boolean {
  return !nameOf(node).startsWith('#');
}

/** Names below the record's own children are marked with `@`, like attributes: they only fill a field left blank. */
function namedValues(nodes: readonly XmlNode[], mark: string): NamedValue[] {
  return nodes.filter(isElement).flatMap((element): NamedValue[] => {
    const name = mark + localName(nameOf(element));
    const children = childrenOf(element);
    if (!children.some(isElement)) return [[name, textOf(children)]];
    return [[name, { cause: 'holds elements where text belongs' }], ...namedValues(children, '@')];
  });
}

function textOf(nodes: readonly XmlNode[]): NamedValue[1] {
  let text = '';
  for (const node of nodes) {
    const part = '#cdata' in node ? (childrenOf(node)[0]?.['#text'] ?? '') : resolveReferences(node['#text'] as string);
    if (typeof part !== 'string') return part as { cause: string };
    text += part;
  }
  return text;
}

export function resolveReferences(text: string): NamedValue[1] {
  if (!text.includes('&')) return text;
  let undeclared = false;
  const resolved = text.replace(references, (reference, decimal?: string, hex?: string, name?: string) => {
    if (name !== undefined) {
      undeclared ||= !Object.hasOwn(predefined, name);
      return undeclared ? reference : predefined[name]!;
    }
    const code = decimal === undefined ? Number.parseInt(hex!, 16) : Number(decimal);
    return code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd';
  });
  return undeclared ? { cause: 'uses a custom entity, and those are never expanded' } : storable(resolved);
}

function nestsDeeperThan(markup: string, limit: number): boolean {
  let depth = 0;
  for (const [tag, closing] of markup.matchAll(tags)) {
    if (closing) depth--;
    else if (depth >= limit) return true;
    else if (!tag.endsWith('/>') && !tag.startsWith('<?')) depth++;
  }
  return false;
}
