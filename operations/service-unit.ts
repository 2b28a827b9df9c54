import { userInfo } from 'node:os';
import type { Environment, Overrides } from '../settings/load-settings.js';
import { UsageError } from '../settings/usage-error.js';
import { packagePath } from '../storage/package-path.js';

export const environmentFile = '/etc/spinmill.env';

/** The names of those that Spinmill reads. They may hold secrets, and anyone can read a unit. */
export function variablesInUse(env: Environment): string[] {
  return Object.keys(env)
    .filter((name) => env[name] && /^(DATABASE_URL$|MYSQL_URL$|PG[A-Z]|TEMPORAL_|AWS_|SPINMILL_(?!HOME$))/.test(name))
    .sort();
}

/** One word of a unit, in which systemd would otherwise split at spaces and fill in what follows `%`. */
function quoted(text: string): string {
  if (/\p{Cc}/u.test(text)) throw new UsageError("A unit can't hold a path with a control character.");
  return `"${text.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;
}

/** A systemd unit that runs `up` on this home, with this Node, as this user. */
export function serviceUnit(home: string, { rules, timezone }: Overrides, env: Environment): string {
  const flags = Object.entries({ home, rules, timezone }).flatMap(([name, value]) =>
    value ? [`--${name}`, value] : [],
  );
  const given = ['PATH', 'XDG_CACHE_HOME'].flatMap((name) => (env[name] ? [quoted(`${name}=${env[name]}`)] : []));
  const words = [packagePath('dist/cli/main.js'), 'up', ...flags].map((word) => quoted(word).split('$').join('$$'));
  // Started without these, it would quietly make servers of its own.
  const optional = env.DATABASE_URL || env.TEMPORAL_ADDRESS ? '' : '-';
  return `[Unit]
Description=Spinmill
Wants=network-online.target
After=network-online.target
RequiresMountsFor=${quoted(home)}

[Service]
Type=exec
User=${userInfo().username}
Environment=${given.join(' ')}
EnvironmentFile=${optional}${environmentFile}
ExecStart=${quoted(process.execPath)} ${words.join(' ')}
Restart=always
RestartSec=5
# Only Spinmill gets the SIGTERM. It stops its servers once its work is handed over.
KillMode=mixed
TimeoutStopSec=90
NoNewPrivileges=true

[Install]
WantedBy=multi-user.target
`;
}
