import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';

const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'spinmill', 'debian');

/** The programs that tests need beyond npm's, and the Debian packages that hold them. */
const packages = {
  chromium: ['chromium', 'fonts-dejavu-core'],
  mariadbd: ['mariadb-server-core', 'mariadb-client-core'],
  mariadb: ['mariadb-server-core', 'mariadb-client-core'],
  pgbouncer: ['pgbouncer'],
  pg_ctl: ['postgresql'],
};

const subfolders = (folder) =>
  existsSync(folder)
    ? readdirSync(folder)
        .sort()
        .map((name) => join(folder, name))
    : [];

function programIn(root, name, more = []) {
  const postgres = subfolders(join(root, 'usr/lib/postgresql')).map((version) => join(version, 'bin'));
  const folders = [
    ...postgres,
    ...more,
    ...['usr/lib/chromium', 'usr/sbin', 'usr/bin'].map((folder) => join(root, folder)),
  ];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Where a program is, with the environment it needs: the system's own, or one unpacked into the user's cache. */
export function debianTool(name) {
  const installed = programIn('/', name, (process.env.PATH ?? '').split(delimiter));
  if (installed) return { path: installed, folder: dirname(installed), env: process.env };
  const root = join(cache, packages[name][0]);
  if (!existsSync(root)) unpack(packages[name], root);
  const path = programIn(root, name);
  if (!path)
    throw new Error(`The tests need ${name}. Install it (on Debian: apt-get install ${packages[name].join(' ')}).`);
  const libraries = ['usr/lib', 'lib'].flatMap((folder) =>
    subfolders(join(root, folder)).filter((sub) => /-linux-/.test(sub)),
  );
  const LD_LIBRARY_PATH = [...libraries, ...libraries.map((folder) => join(folder, 'pulseaudio'))].join(delimiter);
  return {
    path,
    folder: dirname(path),
    env: { ...process.env, LD_LIBRARY_PATH, FONTCONFIG_FILE: join(root, 'fonts.conf') },
  };
}

export function fetchDebianTools() {
  for (const name of Object.keys(packages)) debianTool(name);
}

/** Downloads packages and what they need that the system lacks, and unpacks them. It needs no root and installs nothing. */
function unpack(names, root) {
  if (spawnSync('apt-get', ['--version']).status !== 0) {
    throw new Error(
      `The tests need what Debian's packages ${names.join(' and ')} hold. Install that, and put it on the PATH.`,
    );
  }
  console.error(`Fetching ${names.join(' and ')} for the tests, once for this user…`);
  const [lists, work] = [join(cache, 'lists'), `${root}-download`];
  rmSync(work, { recursive: true, force: true });
  for (const folder of [join(lists, 'partial'), join(work, 'archives/partial'), join(work, 'root')])
    mkdirSync(folder, { recursive: true });
  const settings = [
    `Dir::State::Lists=${lists}`,
    `Dir::Cache=${work}`,
    'Debug::NoLocking=1',
    'APT::Sandbox::User=root',
  ];
  const apt = (...args) =>
    execFileSync('apt-get', ['-qq', ...settings.flatMap((setting) => ['-o', setting]), ...args], { stdio: 'pipe' });
  apt('update');
  apt('install', '--download-only', '--no-install-recommends', '--yes', ...names);
  for (const file of subfolders(join(work, 'archives')).filter((path) => path.endsWith('.deb'))) {
    execFileSync('dpkg-deb', ['--extract', file, join(work, 'root')]);
  }
  const fontFolders = ['/usr/share/fonts', join(root, 'usr/share/fonts')]
    .map((folder) => `<dir>${folder}</dir>`)
    .join('');
  const sansSerif = '<alias><family>sans-serif</family><prefer><family>DejaVu Sans</family></prefer></alias>';
  writeFileSync(
    join(work, 'root/fonts.conf'),
    `<fontconfig>${fontFolders}${sansSerif}<cachedir>${root}/font-cache</cachedir></fontconfig>`,
  );
  renameSync(join(work, 'root'), root);
  rmSync(work, { recursive: true });
}
