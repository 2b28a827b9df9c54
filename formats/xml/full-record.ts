import { createRequire } from 'node:module';
import type * as FastXmlParser from 'fast-xml-parser';
import type { Limits } from '../contract.js';
import { sameName } from '../field-names.js';
import { nestingCause } from '../framing.js';
import type { Step } from '../paths.js';
import { stepsOf } from '../paths.js';
import { storable } from '../text/charsets.js';
import { hiddenText, localName, namedByAttribute } from './framer.js';

/** A name and its text. The text is a problem only if the name turns out to be a field. */
export type NamedValue = readonly [name: string, value: string | { readonly cause: string; readonly items?: string[] }];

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

/** Reads any record with fast-xml-parser: its attributes, its elements, those nested in them, and the nested `paths`. */
export function parseFullRecord(
  text: string,
  limits: Limits,
  paths: readonly string[] = [],
): NamedValue[] | { cause: string } {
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
    const atPaths = paths.flatMap((path) => valuesAt(record!, stepsOf(path)).map((value) => [path, value] as const));
    return [
      ...attributeValues(Object.entries(attributesOf(record!))),
      ...namedValues(childrenOf(record!), ''),
      ...atPaths,
    ];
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

function attributesOf(node: XmlNode): Record<string, string> {
  return (node[':@'] ?? {}) as Record<string, string>;
}

function fieldNameOf(element: XmlNode): string {
  const name = localName(nameOf(element));
  return (namedByAttribute.test(name) ? attributesOf(element).name : undefined) ?? name;
}

/** Names below the record's own children are marked with `@@`. Like attributes, they only fill a field left blank. */
function namedValues(nodes: readonly XmlNode[], mark: string): NamedValue[] {
  return nodes
    .filter(isElement)
    .flatMap((element) => [
      [mark + fieldNameOf(element), contentOf(element)],
      ...namedValues(childrenOf(element), '@@'),
    ]);
}

function contentOf(element: XmlNode): NamedValue[1] {
  const inner = childrenOf(element).filter(isElement);
  if (inner.length === 0) return textOf(childrenOf(element));
  const items = inner.map(contentOf);
  return {
    cause: 'holds elements where text belongs',
    ...(items.every((item) => typeof item === 'string') && { items }),
  };
}

/** A list is either an element that is repeated, or the children of one that holds nothing else. */
function valuesAt(element: XmlNode, [step, ...rest]: readonly Step[]): NamedValue[1][] {
  if (step === undefined) return [contentOf(element)];
  const children = childrenOf(element).filter(isElement);
  if (typeof step === 'number') return children[step] ? valuesAt(children[step], rest) : [];
  const named = children.filter((child) => sameName(fieldNameOf(child), step));
  if (named.length === 0 && rest.length === 0) {
    const attributes = attributeValues(Object.entries(attributesOf(element)));
    return attributes.filter(([name]) => sameName(name.slice(1), step)).map(([, value]) => value);
  }
  const [index, ...afterIndex] = rest;
  if (typeof index !== 'number') return named.flatMap((child) => valuesAt(child, rest));
  const repeated = named[index] ? valuesAt(named[index], afterIndex) : [];
  const isHolder = named.length === 1 && repeated.every((value) => typeof value !== 'string');
  return isHolder ? valuesAt(named[0]!, rest) : repeated;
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
