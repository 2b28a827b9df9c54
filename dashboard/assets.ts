import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Env, Hono } from 'hono';
import { pageStyle } from '../royalties/documents/page-style.js';
import { packagePath } from '../storage/package-path.js';

const file = (path: string) => (): Promise<string> => readFile(path, 'utf8');
const own = (name: string): (() => Promise<string>) => file(packagePath(`dashboard/assets/${name}`));

const assets: Record<string, [read: () => Promise<string>, type: string]> = {
  'chart.js': [
    file(join(dirname(createRequire(import.meta.url).resolve('chart.js')), 'chart.umd.min.js')),
    'text/javascript',
  ],
  'draw.js': [own('draw.js'), 'text/javascript'],
  'style.css': [own('style.css'), 'text/css'],
  'music.css': [own('music.css'), 'text/css'],
  'statement.css': [async () => pageStyle, 'text/css'],
  'icon.svg': [own('icon.svg'), 'image/svg+xml'],
};

export function assetRoutes<Own extends Env>(app: Hono<Own>): void {
  for (const [name, [read, type]] of Object.entries(assets)) {
    app.get(`/assets/${name}`, async (context) =>
      context.body(await read(), 200, { 'content-type': type, 'cache-control': 'private, max-age=300' }),
    );
  }
}
