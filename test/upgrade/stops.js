// Stops or fails the insert of a named row: a batch's step, an upgrade's step or a migration. Unlike the gates of the
// other tests, these rest on no table that only one version has.
import { until } from '../support/processes.js';

const install = `
  create schema if not exists stops;
  create table if not exists stops.rules (pattern text, action text);
  create or replace function stops.at_row() returns trigger language plpgsql as $$
  declare found_action text;
  begin
    loop
      select action into found_action from stops.rules where new.name like pattern order by action <> 'pass';
      if found_action = 'fail' then raise 'The disk is on fire'; end if;
      exit when found_action is distinct from 'wait';
      perform set_config('application_name', 'stopped at ' || new.name, true), pg_sleep(0.05);
    end loop;
    return new;
  end $$`;

const watch = (table) =>
  `create or replace trigger stop before insert on spinmill.${table} for each row execute function stops.at_row()`;

const only = (pattern, action) => `delete from stops.rules; insert into stops.rules values ('${pattern}', '${action}')`;

export const stopBatchAt = (site, step) => site.query(`${install}; ${watch('steps')}; ${only(step, 'wait')}`);
export const failBatchAt = (site, step) => site.query(`${install}; ${watch('steps')}; ${only(step, 'fail')}`);

/** The table of the upgrade's steps comes with its first migration, so that is when it gets its trigger. */
export const stopUpgradeAtEachStep = (site) =>
  site.query(`
    ${install}; ${watch('migrations')}; ${only('%', 'wait')};
    create function stops.at_migration() returns trigger language plpgsql as $$
    begin
      if to_regclass('spinmill.upgrade_steps') is not null then ${watch('upgrade_steps')}; end if;
      return null;
    end $$;
    create trigger attach after insert on spinmill.migrations execute function stops.at_migration()`);

export const letPass = (site, step) => site.query(`insert into stops.rules values ($1, 'pass')`, [step]);
export const letAllPass = (site) => site.query('delete from stops.rules');

const stopped = `
  from pg_stat_activity where datname = current_database() and starts_with(application_name, 'stopped at ')`;

export async function stoppedStep(site) {
  return (await site.query(`select substr(application_name, length('stopped at ') + 1) as step ${stopped}`))[0]?.step;
}

/**
 * Stops a month's close before it reads anything, by taking its lock. A trigger would stop it too late: by then it has
 * looked for held batches.
 */
export async function stopClose(site, month) {
  const client = await site.connect();
  await client.query(`select pg_advisory_lock(hashtextextended('spinmill close ${month}', 0))`);
  const waiting = 'select from pg_stat_activity where $1 = any (pg_blocking_pids(pid))';
  return {
    reached: () => until(async () => (await site.query(waiting, [client.processID])).length > 0, 'a close to begin'),
    /** The attempt that waited has its snapshot already, so it is ended, and the next one goes on. */
    async open() {
      await site.query(waiting.replace('select', 'select pg_terminate_backend(pid)'), [client.processID]);
      await client.end();
    },
  };
}

/** Kills a command that is stopped, and waits until Postgres has rolled its work back. */
export async function killStopped(site, command) {
  await command.stop('SIGKILL');
  await until(
    async () => (await site.query(`select pg_terminate_backend(pid) ${stopped}`)).length === 0,
    'the stopped sessions to end',
  );
}
