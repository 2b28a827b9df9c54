// Bundles the commands and the threads as CommonJS, which Node loads in about half the time of the modules themselves.
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'rolldown';

const dist = join(import.meta.dirname, '..', 'dist');
const bundle = join(dist, 'bundle');

// Most commands load these, or they are ES modules alone. Their own dependencies go in with them.
const bundled = /^(@duckdb\/node-api|any-ascii|commander|hyparquet.*|ibantools|pg|pg-copy-streams|string-width|zod)$/;
const { dependencies } = JSON.parse(readFileSync(join(dist, '../package.json'), 'utf8'));
const native = ['@duckdb/node-bindings', 'pg-native'];
const external = [...Object.keys(dependencies).filter((name) => !bundled.test(name)), ...native];

function licenceOf(folder) {
  const names = readdirSync(folder);
  const file = names.find((name) => /^licen[cs]e/i.test(name)) ?? names.find((name) => /^readme/i.test(name));
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return `======== ${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8')}`;
}

const commands = readdirSync(join(dist, '../cli/commands')).map((file) => `commands/${basename(file, '.ts')}`);
const { output } = await build({
  input: {
    ...Object.fromEntries(commands.map((name) => [name, join(dist, `cli/${name}.js`)])),
    program: join(dist, 'cli/program.js'),
    thread: join(dist, 'activities/thread.js'),
    'statement-files': join(dist, 'royalties/documents/files.js'),
    'thread-entry': join(dist, 'audiences/thread-entry.js'),
  },
  platform: 'node',
  external: (path) => external.some((name) => path === name || path.startsWith(`${name}/`)),
  output: { format: 'cjs', dir: bundle, cleanDir: true, dynamicImportInCjs: false },
});

const modules = output.flatMap(({ moduleIds = [] }) => moduleIds).filter((id) => !id.startsWith(dist));
const packages = new Set(modules.flatMap((id) => /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? []));
writeFileSync(join(bundle, 'LICENSES.txt'), [...packages].sort().map(licenceOf).join('\n'));
writeFileSync(join(bundle, 'package.json'), '{ "type": "commonjs" }\n');
chmodSync(join(dist, 'cli/main.js'), 0o755);
