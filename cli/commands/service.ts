import type { Command } from 'commander';
import { readSettings } from '../../operations/read-settings.js';
import { environmentFile, serviceUnit, variablesInUse } from '../../operations/service-unit.js';
import { resolveHome } from '../../settings/load-settings.js';
import { commonOptions, examples } from '../options.js';
import { tell } from '../print.js';

export function define(command: Command): void {
  command
    .addHelpText('after', examples('service --home /srv/spinmill | sudo tee /etc/systemd/system/spinmill.service'))
    .action(async () => {
      const { env } = process;
      const { home: given, rules, timezone } = commonOptions(command);
      const home = resolveHome(given, env);
      // Wrong settings would otherwise show only as a unit that keeps restarting.
      await readSettings(home, { rules, timezone }, env);
      process.stdout.write(serviceUnit(home, { rules, timezone }, env));
      const names = variablesInUse(env);
      if (names.length > 0)
        tell(
          `A unit holds no secrets. If Spinmill needs these variables, put them in ${environmentFile}: ${names.join(', ')}.`,
        );
    });
}
