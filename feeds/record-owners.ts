import type { ReadOptions } from '../formats/contract.js';
import type { Layout } from '../formats/layout.js';
import type { Feed } from './feed.js';
import { Fields } from './fields.js';

export interface Owner {
  /** A view without a user is its device's. */
  kind: 'listener' | 'device';
  id: string;
  /** As the record has it, where that differs. */
  written?: string;
  /** It is no valid id, but may hold one. */
  unreadable?: boolean;
}

export interface RecordOwners {
  of(values: readonly string[]): Owner | undefined;
  /** Of the record that `of` was last given, if it has one that can be read. */
  time(): number | undefined;
  /** The listener whose file it is, if no record names one. */
  ofWholeFile?: string | undefined;
}

export const namesListeners = ({ columns }: Feed): boolean => 'user_id' in columns;

/** Tells whose each record is, also one that its feed ignores or rejects. */
export function recordOwners(feed: Feed, layout: Layout, options: ReadOptions): RecordOwners | undefined {
  if (!namesListeners(feed)) return undefined;
  const mapper = feed.mapping?.mapper(layout);
  const shape = feed.mapping?.shape ?? feed.shape;
  const fields = new Fields(shape, mapper?.layout ?? layout, options, feed.fact);
  const named = (name: RegExp): number => shape.fields.findIndex((field) => name.test(field.name));
  const [user, guid] = [named(/^user_?id$/i), named(/^guid$/)];
  const own = shape.fields.map(() => '');
  let current: readonly string[] = [];

  const readerOf = (kind: Owner['kind'], index: number): (() => Owner | undefined) => {
    if (index < 0) return () => undefined;
    const [read, peek] = [fields.id(shape.fields[index]?.name as string), mapper?.peek(index)];
    return () => {
      const written = (peek ? peek(current) : current[index]) ?? '';
      own[index] = written;
      fields.moveTo(own);
      const id = read();
      if (id === null) return fields.problems && { kind, id: written, unreadable: true };
      return id === written ? { kind, id } : { kind, id, written };
    };
  };
  const [listener, device] = [readerOf('listener', user), readerOf('device', guid)];
  const clean = feed.cleaner(fields, 'standard');
  const names = Object.keys(feed.columns);
  const timeIndex = names.includes('start_ms')
    ? names.indexOf('start_ms')
    : names.findIndex((name) => /_ms$|^month$/.test(name));
  const isConstant = feed.mapping?.origins(shape.fields[user]?.name as string).length === 0;
  return {
    ofWholeFile: isConstant ? listener()?.id : undefined,
    of(values) {
      current = values;
      return listener() ?? device();
    },
    time() {
      const values = mapper ? mapper.map(current) : current;
      if (!values) return undefined;
      fields.moveTo(values);
      const time = clean()?.[timeIndex] ?? undefined;
      return typeof time === 'string' ? Date.parse(time) : (time as number | undefined);
    },
  };
}
